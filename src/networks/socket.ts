import type { IncomingHttpHeaders } from 'node:http';
import WebSocket from 'ws';
import type { Logger } from '../logging/log.js';
import type { Clock } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import { endpointOf } from './endpoint.js';
import { USER_AGENT } from './http.js';
import type { Link } from './link.js';
import { proxyFor } from './proxy.js';

const MAX_FRAME_BYTES = 16 * 1024 * 1024;
const MAX_WARNINGS_PER_HOUR = 10;
const HOUR_MS = 3_600_000;

/** The server answered the upgrade with an ordinary HTTP response. */
export class UpgradeError extends Error {
  constructor(
    readonly status: number,
    readonly headers: IncomingHttpHeaders,
  ) {
    super(`the server refused the WebSocket with HTTP ${status}`);
  }
}

export interface SocketOptions {
  headers?: Record<string, string>;
  protocols?: string[];
  /** If it throws, the frame is skipped and the link stays up: one odd frame must not cost the connection. */
  onText(text: string): void;
  /** Gets the warning for a skipped frame. */
  log: Logger;
}

/** Opens a WebSocket that lives and dies with the link. It follows no redirect, so headers go to `url` alone. */
export async function openSocket(url: string, link: Link, options: SocketOptions): Promise<WebSocket> {
  const endpoint = endpointOf(new URL(url));
  const proxy = proxyFor(endpoint);
  const tunnel = proxy && (await (await proxy).connect(endpoint, link.signal));
  if (tunnel) link.onEnd(() => tunnel.destroy());
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url, options.protocols ?? [], {
      headers: { 'User-Agent': USER_AGENT, ...options.headers },
      ...(tunnel && { createConnection: () => tunnel }),
      maxPayload: MAX_FRAME_BYTES,
      perMessageDeflate: false,
      // A server may cut text inside a character; that should garble one character, not close the link.
      skipUTF8Validation: true,
    });
    let opened = false;
    // Until it is open, the caller decides what a failure means.
    const failed = (cause: Error): void => (opened ? link.fail(cause) : reject(cause));
    socket.on('open', () => {
      opened = true;
      resolve(socket);
    });
    socket.on('unexpected-response', (_request, response) => {
      failed(new UpgradeError(response.statusCode ?? 0, response.headers));
      socket.terminate();
    });
    socket.on('error', failed);
    socket.on('close', (code) => failed(new Error(`the connection closed (code ${code})`)));
    const warn = skippedFrameWarner(options.log, link.clock);
    const receive = (data: Buffer): void => {
      try {
        options.onText(data.toString());
      } catch (error) {
        warn(error);
      }
    };
    socket.on('message', receive);
    link.onEnd((cause) => {
      socket.off('message', receive);
      reject(cause);
      socket.terminate();
    });
  });
}

/** Gives a function that logs why a frame was skipped. Past ten in an hour it logs at `debug`, to spare the log. */
export function skippedFrameWarner(log: Logger, clock: Clock): (error: unknown) => void {
  let hourStart = -Infinity;
  let count = 0;
  return (error) => {
    if (clock.monotonic() - hourStart >= HOUR_MS) {
      hourStart = clock.monotonic();
      count = 0;
    }
    const level = ++count > MAX_WARNINGS_PER_HOUR ? 'debug' : 'warn';
    const notice = count === MAX_WARNINGS_PER_HOUR ? ' Further ones this hour are logged at "debug".' : '';
    log[level](`Skipped a frame that could not be read: ${messageOf(error).replace(/\.$/, '')}.${notice}`);
  };
}
