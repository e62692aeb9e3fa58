import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createServer, type AddressInfo } from 'node:net';
import { afterAll, afterEach, expect, test } from '@jest/globals';
import { logTo } from '../../src/logging/log.js';
import { endpointOf } from '../../src/networks/endpoint.js';
import { httpRequest, neverConnected } from '../../src/networks/http.js';
import { configureProxy, proxyFor } from '../../src/networks/proxy.js';
import { messageOf } from '../../src/util/errors.js';
import { afterTest, makeHome, startDaemon } from '../support/daemon.js';
import { CERT_FILE, NO_LOOKUPS, PROXY_PASSWORD, startProxy, TLS } from '../support/proxy.js';
import { connected, startServer } from './ryver/support.js';

afterAll(createRequire(import.meta.url)(NO_LOOKUPS));
afterEach(() => void configure({}));

function configure(env: Record<string, string>) {
  const logged: string[] = [];
  const secrets = configureProxy(
    env,
    logTo((level, message) => logged.push(`${level}: ${message}`)),
  );
  return { logged, secrets };
}

/** A Ryver server that goes by `origin`, and the proxy that leads there. */
async function behindProxy(origin: string, scheme?: 'https') {
  const server = await startServer();
  const proxy = await startProxy(Number(new URL(server.url).port), scheme);
  server.url = origin;
  return { server, proxy };
}

const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => undefined,
    (error: unknown) => error,
  );

test('with no proxy set, the reserved name is stopped before any resolver', async () => {
  expect(configure({}).logged).toEqual([]);
  expect(messageOf(await failureOf(httpRequest('http://chat.test/')))).toContain('may not look up');
});

test('requests, uploads, downloads and the socket all go through the proxy', async () => {
  const { server, proxy } = await behindProxy('http://chat.test');
  configure({ http_proxy: proxy.url });
  const { post, api } = await connected({ server });
  await post('on the socket');
  const upload = await api.storage.upload({ name: 'a.txt', data: 'inside' });
  expect(server.said()).toEqual(['on the socket']);
  expect(server.requestsFor('File.Create')[0]).toMatchObject({
    content: 'inside',
    multipart: [{ filename: 'a.txt' }],
  });
  expect(Buffer.from((await api.storage.stream(upload).next()).value).toString()).toBe('file');
  expect(proxy.seen).toEqual(
    expect.arrayContaining(['CONNECT chat.test:80', 'GET http://chat.test/blob/a.txt']),
  );
  expect(server.upgrades[0]).not.toHaveProperty('proxy-authorization');
});

test.each([80, 443])('a TCP stream to port %d keeps what the server says first', async (port) => {
  const server = createServer((socket) => socket.end('hello'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close());
  const { url } = await startProxy((server.address() as AddressInfo).port);
  configure({ HTTP_PROXY: url, HTTPS_PROXY: url });
  const endpoint = { host: 'chat.test', port, secure: port === 443 };
  const socket = await (await proxyFor(endpoint)!).connect(endpoint, undefined, { ca: TLS.cert });
  expect(String(await once(socket, 'data'))).toBe('hello');
});

test("the server's certificate is checked through a tunnel", async () => {
  const { server, proxy } = await behindProxy('https://chat.test');
  configure({ HTTPS_PROXY: proxy.url });
  expect(messageOf(await failureOf(httpRequest(server.url)))).toMatch(/self.signed/);
  expect(server.requests).toEqual([]);
});

test.each(['https', 'http'])(
  'a proxy that refuses an %s request is named, and a retry is safe',
  async (scheme) => {
    const { proxy } = await behindProxy('');
    configure({ HTTPS_PROXY: proxy.origin, HTTP_PROXY: proxy.origin });
    const error = await failureOf(httpRequest(`${scheme}://chat.test/`, { method: 'POST', body: 'x' }));
    expect(messageOf(error)).toMatch(
      new RegExp(`the proxy ${proxy.origin} .* 407. Check the user and password`),
    );
    expect(neverConnected(error)).toBe(true);
  },
);

test.each([
  ['wss://chat.test', '', true],
  ['ws://chat.test', '', false],
  ['https://127.0.0.1:8443', '', false],
  ['https://localhost', '', false],
  ['https://[::1]', '', false],
  ['https://chat.test', '*', false],
  ['https://chat.test', 'a.test, CHAT.test', false],
  ['https://eu.chat.test', 'chat.test', false],
  ['https://eu.chat.test', '*.chat.test', false],
  ['https://mychat.test', '.chat.test', true],
  ['https://chat.test', 'chat.test:443', false],
  ['https://chat.test', 'chat.test:8443', true],
  ['https://[2001:db8::1]', '2001:db8::1', false],
])('with HTTPS_PROXY alone, is %s under NO_PROXY=%j given the proxy? %s', async (url, no_proxy, proxied) => {
  configure({ HTTPS_PROXY: '127.0.0.1:3128', no_proxy });
  expect((await proxyFor(endpointOf(new URL(url)))) !== undefined).toBe(proxied);
});

test.each([
  'socks5://ada:hunter2@127.0.0.1:1080',
  'http://ada:12/hunter2@127.0.0.1',
  'http://ada:hunter2#@127.0.0.1',
])('%s draws a warning that does not quote it', (HTTPS_PROXY) => {
  const { logged } = configure({ HTTPS_PROXY });
  expect(logged).toEqual([expect.stringMatching(/^warn: HTTPS_PROXY is not used/)]);
  expect(logged[0]).not.toContain('hunter2');
});

test('the daemon takes an https proxy from .env, and logs it without its password', async () => {
  const { server, proxy } = await behindProxy('https://chat.test', 'https');
  const home = makeHome({
    credentials: { network: 'ryver', send_interval: 0.002, ...server.credentials },
    bundled: ['echo'],
  });
  home.write('.env', `HTTPS_PROXY=${proxy.url}\n`);
  const unset = ['https_proxy', 'HTTPS_PROXY', 'no_proxy', 'NO_PROXY'].map((name) => [name, undefined]);
  const env = { NODE_EXTRA_CA_CERTS: CERT_FILE, NODE_OPTIONS: `--require ${JSON.stringify(NO_LOOKUPS)}` };
  const daemon = startDaemon(home, { env: { ...Object.fromEntries(unset), ...env } });
  await daemon.until(() => server.online);
  server.say('!echo through');
  await daemon.until(() => server.said().includes('through'));
  expect(new Set(proxy.seen)).toEqual(new Set(['CONNECT chat.test:443']));
  expect(daemon.output).toContain(`HTTPS_PROXY is set: encrypted connections go through ${proxy.origin}`);
  expect(daemon.output).not.toContain(PROXY_PASSWORD.slice(0, 5));
});
