import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { connect as connectTls, type ConnectionOptions } from 'node:tls';
import { Agent, buildConnector, Client, fetch, ProxyAgent } from 'undici';
import { messageOf } from '../util/errors.js';
import { endpointOf, type Endpoint } from './endpoint.js';

const CONNECT_TIMEOUT_MS = 20_000;
const LOGIN_REFUSED = "it answered HTTP 407. Check the user and password in the proxy's address";

const connector = buildConnector({ timeout: CONNECT_TIMEOUT_MS });
/** Left to itself, undici checks an https proxy's certificate against the `Host` header, which names the server. */
const connectToProxy: buildConnector.connector = (options, callback) =>
  connector({ ...options, servername: undefined }, callback);

/** No connection to the server was made, so nothing that was to be sent can have arrived. */
class ProxyError extends Error {
  readonly code = 'ERR_PROXY';
}

/** Requests and TCP streams through one HTTP proxy. The proxy looks the server's name up. */
export class ProxyClient {
  private readonly origin: string;
  private readonly headers: Record<string, string> = {};
  private readonly tunnelling: Agent;
  /** Proxies commonly allow no tunnel to port 80, so an unencrypted request is handed to the proxy as it is. */
  private readonly forwarding: ProxyAgent;

  constructor({ origin, username, password }: URL) {
    this.origin = origin;
    if (username || password) {
      const login = Buffer.from(`${unescape(username)}:${unescape(password)}`).toString('base64');
      this.headers['proxy-authorization'] = `Basic ${login}`;
    }
    this.forwarding = new ProxyAgent({ uri: origin, headers: this.headers, proxyTunnel: false });
    this.tunnelling = new Agent({
      connect: ({ protocol, host }, callback) => {
        this.connect(endpointOf(new URL(`${protocol}//${host}`))).then(
          (socket) => callback(null, socket),
          (error: Error) => callback(error, null),
        );
      },
    });
  }

  /** It uses undici's own `fetch`, since Node's may be of a version that cannot drive these agents. */
  async fetch(url: URL, init: RequestInit): Promise<Response> {
    const dispatcher = endpointOf(url).secure ? this.tunnelling : this.forwarding;
    try {
      return await fetch(url, { ...init, dispatcher });
    } catch (error) {
      // The forwarding agent has no error class for a refused login.
      if (!messageOf(error).includes('(407)')) throw error;
      throw this.failure(url.host, LOGIN_REFUSED);
    }
  }

  /** Opens a stream to the endpoint, with TLS on top if it is secure. `signal` ends the attempt, not the stream. */
  async connect(endpoint: Endpoint, signal?: AbortSignal, tls: ConnectionOptions = {}): Promise<Socket> {
    const tunnel = await this.openTunnel(`${endpoint.host}:${endpoint.port}`, signal);
    if (!endpoint.secure) return tunnel;
    const host = endpoint.host.replace(/^\[|\]$/g, '');
    const socket = connectTls({ host, servername: isIP(host) ? undefined : host, ...tls, socket: tunnel });
    const timer = setTimeout(() => {
      socket.destroy(new ProxyError(`${endpoint.host} did not answer through the proxy ${this.origin}`));
    }, CONNECT_TIMEOUT_MS);
    try {
      await once(socket, 'secureConnect', { signal });
      return socket;
    } catch (error) {
      socket.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  private async openTunnel(target: string, signal?: AbortSignal): Promise<Socket> {
    const client = new Client(this.origin, { headersTimeout: CONNECT_TIMEOUT_MS, connect: connectToProxy });
    try {
      const { socket, statusCode } = await client
        .connect({ path: target, headers: { ...this.headers, host: target }, signal })
        .catch((error: unknown) => Promise.reject(this.failure(target, messageOf(error))));
      if (statusCode >= 200 && statusCode < 300) return socket as Socket;
      socket.on('error', () => undefined).destroy();
      throw this.failure(target, statusCode === 407 ? LOGIN_REFUSED : `it answered HTTP ${statusCode}`);
    } finally {
      // The tunnel has left the client by now, and is not closed with it.
      void client.destroy();
    }
  }

  private failure(target: string, reason: string): ProxyError {
    return new ProxyError(`the proxy ${this.origin} made no connection to ${target}: ${reason}`);
  }
}
