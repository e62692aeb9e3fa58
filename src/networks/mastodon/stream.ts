import type WebSocket from 'ws';
import type { Logger } from '../../logging/log.js';
import { FatalError, messageOf } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import type { Link } from '../link.js';
import { openSocket, UpgradeError } from '../socket.js';
import { tokenRefused } from './client.js';
import { readPayload, type StreamEvent } from './frames.js';
import { quirksOf, type Software } from './software.js';

/** The server pings every 30 s, so this is two missed pings and some slack. */
const SILENCE_TIMEOUT_MS = 75_000;
/** The characters that the name of a WebSocket subprotocol may have. */
const SUBPROTOCOL = /^[\w!#$%&'*+.^`|~-]+$/;

export interface StreamOptions {
  url: string;
  token: string;
  software?: Software;
  log: Logger;
  onEvent: (event: StreamEvent) => void;
}

/**
 * Subscribes to the home timeline, the notifications and the conversations, for the life of the link.
 * Resolves to false if the instance has no stream.
 */
export async function openStream(link: Link, options: StreamOptions): Promise<boolean> {
  if (quirksOf(options.software).noStream) return false;
  let socket: WebSocket;
  try {
    socket = await connect(link, options);
  } catch (error) {
    if (!(error instanceof UpgradeError)) throw error;
    if (error.status === 401 && options.software !== 'unknown') throw tokenRefused(new URL(options.url).host);
    // Mastodon always has a stream, so there any refusal is an outage.
    const isOutage = options.software === 'mastodon' || error.status === 429 || error.status > 501;
    if (isOutage) throw error;
    return false;
  }
  socket.on('ping', () => link.heard());
  link.failWhenSilent(SILENCE_TIMEOUT_MS);
  for (const stream of ['user', 'direct']) socket.send(JSON.stringify({ type: 'subscribe', stream }));
  // Mastodon does not acknowledge a subscription. The pong shows that it has read both, and has refused neither.
  const pong = new Promise((resolve) => socket.once('pong', resolve));
  socket.ping();
  await Promise.race([pong, link.ended]);
  link.signal.throwIfAborted();
  return true;
}

/** Older Pleroma needs the stream in the address. Recent Pleroma reads the token from the subprotocol alone. */
async function connect(link: Link, { url, token, log, onEvent }: StreamOptions): Promise<WebSocket> {
  function onText(raw: string): void {
    link.heard();
    const { event, payload, error, status } = asRecord(JSON.parse(raw));
    if (event === 'pleroma:respond') {
      const answer = asRecord(readPayload(event, payload));
      if (answer.result === 'error') link.fail(refusal(answer.error, answer.error === 'unauthorized'));
    } else if (typeof event === 'string') onEvent({ code: event, raw, json: readPayload(event, payload) });
    else if (error !== undefined || status === 401) link.fail(refusal(error, status === 401));
  }

  const open = (protocols: string[]): Promise<WebSocket> =>
    openSocket(`${url}?stream=user`, link, {
      headers: { Authorization: `Bearer ${token}` },
      protocols,
      onText,
      log,
    });
  if (!SUBPROTOCOL.test(token)) return open([]);
  return open([token]).catch((error) => {
    // Older GoToSocial does not confirm the subprotocol, which `ws` insists on. It reads the header instead.
    if (!messageOf(error).includes('subprotocol')) throw error;
    return open([]);
  });
}

/** After a refused subscription the socket stays open, but it would never bring anything. */
function refusal(reason: unknown, lacksScope: boolean): Error {
  if (lacksScope)
    return new FatalError('The access token may not read the stream. Make one with the scope "read".');
  return new Error(`the streaming server refused a subscription: ${asString(reason).slice(0, 300)}`);
}
