// Decides which connections go through a proxy. Like the variables it comes from, the choice holds for the process.
import { unescape } from 'node:querystring';
import type { Logger } from '../logging/log.js';
import { isLoopback, type Endpoint } from './endpoint.js';
import type { ProxyClient } from './proxy-client.js';

type Variables = Record<string, string | undefined>;

const PROXIES = [
  { variable: 'HTTPS_PROXY', secure: true, covers: 'encrypted' },
  { variable: 'HTTP_PROXY', secure: false, covers: 'unencrypted' },
];

let proxies: { secure: boolean; url: URL; client?: Promise<ProxyClient> }[] = [];
let exempt: string[] = [];

const valueIn = (env: Variables, name: string): string => (env[name.toLowerCase()] || env[name] || '').trim();

/** Whether `configureProxy` would make the same of both. */
export const haveSameProxy = (a: Variables, b: Variables): boolean =>
  ['NO_PROXY', ...PROXIES.map(({ variable }) => variable)].every(
    (name) => valueIn(a, name) === valueIn(b, name),
  );

/** Reads `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, and logs what they mean. Gives the passwords in them. */
export function configureProxy(env: Variables, log: Logger): string[] {
  exempt = valueIn(env, 'NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  proxies = [];
  for (const { variable, secure, covers } of PROXIES) {
    const value = valueIn(env, variable);
    if (!value) continue;
    const url = parseProxyUrl(value);
    if (url) {
      proxies.push({ secure, url });
      const direct = ['loopback', ...exempt].join(', ');
      log.info(`${variable} is set: ${covers} connections go through ${url.origin}, except to ${direct}.`);
    } else {
      // The value is not quoted, as it may hold a password.
      log.warn(
        `${variable} is not used, so ${covers} connections go direct. Write it as http://host:port or ` +
          'http://user:password@host:port, with any #, / or ? in the password percent-encoded. SOCKS is not supported.',
      );
    }
  }
  return proxies.map(({ url }) => unescape(url.password)).filter(Boolean);
}

function parseProxyUrl(value: string): URL | undefined {
  const address = value.includes('://') ? value : `http://${value}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address)) return undefined;
  const url = new URL(address);
  // An unescaped "/" or "#" in a password makes the user's name look like the host.
  return `${url.pathname}${url.search}${url.hash}`.includes('@') ? undefined : url;
}

/**
 * The proxy for that endpoint, or `undefined` if the connection goes direct. Its library is loaded on first use.
 *
 * @example
 * const proxy = await proxyFor(endpoint);
 * const socket = proxy ? await proxy.connect(endpoint, link.signal) : net.connect(port, host);
 */
export function proxyFor(endpoint: Endpoint): Promise<ProxyClient> | undefined {
  const proxy = proxies.find(({ secure }) => secure === endpoint.secure);
  if (!proxy || isLoopback(`http://${endpoint.host}`) || exempt.some((entry) => matches(entry, endpoint))) {
    return undefined;
  }
  return (proxy.client ??= import('./proxy-client.js').then(({ ProxyClient }) => new ProxyClient(proxy.url)));
}

/** An entry of `NO_PROXY` is `*`, or a name or address with an optional port. A name covers its subdomains. */
function matches(entry: string, { host, port }: Endpoint): boolean {
  const name = entry.replace(/^\*?\./, '');
  const spellings = [host.toLowerCase(), `${host.toLowerCase()}:${port}`];
  return entry === '*' || spellings.some((each) => `.${each}`.endsWith(`.${name}`) || each === `[${name}]`);
}
