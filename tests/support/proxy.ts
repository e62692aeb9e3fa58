// An HTTP proxy on loopback. It knows one name, chat.test, which it maps to a loopback port, and looks nothing up.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import { connect, type AddressInfo, type Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { fileURLToPath } from 'node:url';
import { afterTest } from './daemon.js';

const file = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** A self-signed certificate for chat.test, localhost and 127.0.0.1. Its key guards nothing. */
export const CERT_FILE = file('tls/cert.pem');
export const TLS = { cert: readFileSync(CERT_FILE), key: readFileSync(file('tls/key.pem')) };
export const NO_LOOKUPS = file('no-lookups.cjs');
export const PROXY_PASSWORD = 'pr0xy p@ss/word';

/** On port 443 it plays the server's TLS too, so the server behind it can be a plain one. */
export async function startProxy(serverPort: number, scheme: 'http' | 'https' = 'http') {
  const seen: string[] = [];
  const sockets = new Set<Socket>();
  const refusal = (request: http.IncomingMessage, host: string) => {
    seen.push(`${request.method} ${request.url}`);
    if (request.headers['proxy-authorization'] !== `Basic ${btoa(`ada:${PROXY_PASSWORD}`)}`) return 407;
    return host === 'chat.test' ? undefined : 502;
  };
  const proxy: http.Server = scheme === 'https' ? https.createServer(TLS) : http.createServer();
  proxy.on('connection', (socket) => sockets.add(socket));
  proxy.on('request', (request, response) => {
    const { hostname, pathname, search } = new URL(request.url!);
    const status = refusal(request, hostname);
    if (status) return void response.writeHead(status).end();
    const { method, headers } = request;
    const options = {
      host: '127.0.0.1',
      port: serverPort,
      path: pathname + search,
      method,
      headers,
      agent: false,
    };
    const onward = http.request(options, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode!, reply.headers)),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  proxy.on('connect', (request, socket: Socket) => {
    const [host, port] = request.url!.split(':');
    const status = refusal(request, host!);
    socket.on('error', () => undefined);
    if (status) return void socket.end(`HTTP/1.1 ${status} No\r\n\r\n`);
    socket.write('HTTP/1.1 200 OK\r\n\r\n', () => {
      const near = port === '443' ? new TLSSocket(socket, { isServer: true, ...TLS }) : socket;
      const far = connect(serverPort, '127.0.0.1');
      near.pipe(far).pipe(near);
      near.on('error', () => undefined).on('close', () => far.destroy());
      far.on('error', () => near.destroy());
    });
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => {
    for (const socket of sockets) socket.destroy();
    proxy.close();
  });
  const host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  const url = `${scheme}://ada:${encodeURIComponent(PROXY_PASSWORD)}@${host}`;
  return { seen, url, origin: `${scheme}://${host}` };
}
