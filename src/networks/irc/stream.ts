import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { codeOf, FatalError, messageOf } from '../../util/errors.js';
import type { Link } from '../link.js';
import { proxyFor } from '../proxy.js';
import { endpointOf, type Credentials } from './credentials.js';

/** Opens a TCP or TLS stream to the server, which ends with the link. */
export async function openStream(credentials: Credentials, link: Link): Promise<Socket> {
  const endpoint = endpointOf(credentials);
  const ca = credentials.ca_file && (await readCertificates(credentials.ca_file));
  const proxy = await proxyFor(endpoint);
  link.signal.throwIfAborted();
  const adopt = (socket: Socket): Socket => {
    link.onEnd(() => socket.destroy());
    return socket;
  };
  try {
    if (proxy) return adopt(await proxy.connect(endpoint, link.signal, { ca }));
    const { port, secure } = endpoint;
    const host = endpoint.host.replace(/^\[|\]$/g, '');
    const socket = adopt(
      secure
        ? connectTls({ host, port, ca, servername: isIP(host) ? undefined : host })
        : connect(port, host),
    );
    await once(socket, secure ? 'secureConnect' : 'connect', { signal: link.signal });
    return socket.setNoDelay();
  } catch (error) {
    throw explain(error);
  }
}

async function readCertificates(path: string): Promise<string> {
  const text = await readFile(path, 'utf8').catch((error: unknown) => {
    throw new FatalError(`"ca_file" cannot be read: ${messageOf(error)}. Correct the path.`);
  });
  if (text.includes('-----BEGIN CERTIFICATE-----')) return text;
  throw new FatalError(`"ca_file" holds no certificate. ${path} must be in the PEM format.`);
}

function explain(error: unknown): unknown {
  const code = codeOf(error) ?? '';
  if (/SELF_SIGNED|UNABLE_TO_(GET|VERIFY)/.test(code)) {
    return new Error(
      `${messageOf(error)}. If the server is a private one, name its certificate in "ca_file"`,
    );
  }
  if (/^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)/.test(code)) {
    return new Error('that port does not speak TLS. Check the port in "url": for ircs:// it is usually 6697');
  }
  return error;
}
