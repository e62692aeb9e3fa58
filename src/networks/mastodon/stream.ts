import type { Logger } from '../../logging/log.js';
import { FatalError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import type { Link } from '../link.js';
import { openSocket, UpgradeError } from '../socket.js';
import { tokenRefused } from './client.js';
import { readPayload, type StreamEvent } from './frames.js';

/** The server pings every 30 s, so this is two missed pings and some slack. */
const SILENCE_TIMEOUT_MS = 75_000;

export interface StreamOptions {
  url: string;
  authorization: Record<string, string>;
  log: Logger;
  onEvent(event: StreamEvent): void;
}

/** Subscribes to the home timeline, the notifications and the conversations, for the life of the link. */
export async function openStream(link: Link, options: StreamOptions): Promise<void> {
  const { url, log } = options;

  function onText(raw: string): void {
    link.heard();
    const { event, payload, error, status } = asRecord(JSON.parse(raw));
    if (typeof event === 'string') options.onEvent({ code: event, raw, json: readPayload(event, payload) });
    else if (status === 401) {
      link.fail(new FatalError('The access token may not read the stream. Make one with the scope "read".'));
    } else if (error !== undefined) {
      // The socket stays open, but it would never bring anything.
      link.fail(new Error(`the streaming server refused a subscription: ${asString(error).slice(0, 300)}`));
    }
  }

  const socket = await openSocket(url, link, {
    headers: options.authorization,
    onText,
    log,
  }).catch((error) => {
    throw error instanceof UpgradeError && error.status === 401 ? tokenRefused(new URL(url).host) : error;
  });
  socket.on('ping', () => link.heard());
  link.failWhenSilent(SILENCE_TIMEOUT_MS);
  for (const stream of ['user', 'direct']) socket.send(JSON.stringify({ type: 'subscribe', stream }));
  // A subscription is not acknowledged. The pong shows at least that the server has read both.
  const pong = new Promise((resolve) => socket.once('pong', resolve));
  socket.ping();
  await Promise.race([pong, link.ended]);
  link.signal.throwIfAborted();
}
