import { randomUUID } from 'node:crypto';
import type WebSocket from 'ws';
import { sleep } from '../../util/clock.js';
import { messageOf, RefusedError, toError } from '../../util/errors.js';
import { asRecord, asString, isRecord, parseJson } from '../../util/json.js';
import { USER_AGENT } from '../http.js';
import type { Link } from '../link.js';
import { PendingRequests } from '../pending-requests.js';
import { openSocket } from '../socket.js';
import { LOGIN } from './rest.js';
import type { Session } from './session.js';

const PING_INTERVAL_MS = 10_000;
const PING_TIMEOUT_MS = 5000;
const ACK_TIMEOUT_MS = 10_000;
const SESSION_ENDED_CODES = ['auth_failed', 'not_authenticated'];

export type Frame = { type: string } & Record<string, unknown>;

/** Ryver refused a frame because it no longer accepts the session. */
export class SessionEndedError extends Error {}

export interface Ticket {
  url: string;
  sessionId: string;
}

export async function logIn({ rest, context, origin }: Session, link: Link): Promise<Ticket> {
  const reply = asRecord(await rest.within(link.signal, 0).post(LOGIN));
  const sessionId = asString(reply.sessionId);
  const url = asString(asRecord(reply.services).chat);
  if (!sessionId) throw new Error('the answer to the login holds no session. Is "org" or "url" right?');
  context.addSecret(sessionId);
  // The session is as good as the password, so it is never sent with less protection than that had.
  if (!(origin.startsWith('https:') ? /^wss:\/\//i : /^wss?:\/\//i).test(url)) {
    throw new Error('the answer to the login names no secure chat server');
  }
  return { url, sessionId };
}

/** One socket: it matches acks to frames, and hands every other frame to `onFrame`. */
export class Realtime {
  private readonly pending: PendingRequests<unknown>;
  private socket?: WebSocket;

  constructor(
    private readonly context: Session['context'],
    private readonly link: Link,
    private readonly onFrame: (frame: Frame, raw: string) => void,
  ) {
    this.pending = new PendingRequests(link, context.clock);
  }

  async open({ url, sessionId }: Ticket): Promise<void> {
    this.socket = await openSocket(url, this.link, {
      onText: (text) => this.read(text),
      log: this.context.log,
    });
    await this.request({
      type: 'auth',
      authorization: `Session ${sessionId}`,
      agent: USER_AGENT,
      resource: `Bulkhead-${randomUUID()}`,
    });
    this.request({ type: 'presence_change', presence: 'available' }).catch((error: unknown) => {
      if (!this.link.signal.aborted) this.context.log.warn(`The bot may look offline: ${messageOf(error)}`);
    });
  }

  /** Pings until the link ends, and ends it when a ping fails. */
  async keepAlive(onAlive: () => void): Promise<void> {
    try {
      for (;;) {
        await this.request({ type: 'ping' }, PING_TIMEOUT_MS);
        onAlive();
        await sleep(this.context.clock, PING_INTERVAL_MS, this.link.signal);
      }
    } catch (error) {
      this.link.fail(toError(error));
    }
  }

  /** Resolves to the ack's `response`. */
  async request(frame: Frame, timeout = ACK_TIMEOUT_MS): Promise<Record<string, unknown>> {
    const id = randomUUID();
    const answer = this.pending.expect(id, timeout, `"${frame.type}"`);
    if (!this.link.signal.aborted) this.socket?.send(JSON.stringify({ ...frame, id }));
    return asRecord(await answer);
  }

  private read(text: string): void {
    const frame = parseJson(text);
    if (!isRecord(frame) || typeof frame.type !== 'string') throw new Error('it is not JSON with a "type"');
    if (frame.type === 'ack' && frame.error) this.refuse(asString(frame.reply_to), frame.error);
    else if (frame.type === 'ack') this.pending.resolve(asString(frame.reply_to), frame.response);
    else if (frame.type !== 'error') this.onFrame(frame as Frame, text);
    else {
      const refusal = this.refuse(asString(frame.id), frame);
      if (frame.id || this.link.signal.aborted) return;
      this.context.log.warn(refusal.message);
      this.onFrame(frame as Frame, text);
    }
  }

  private refuse(id: string, error: unknown): Error {
    const { code, text } = isRecord(error) ? error : { code: error, text: '' };
    const reason = [code, text].map(asString).filter(Boolean).join(': ').slice(0, 300);
    const message = `Ryver refused it (${reason || 'no reason given'})`;
    const isOver = SESSION_ENDED_CODES.includes(asString(code));
    const refusal = isOver
      ? new SessionEndedError(`Ryver refused the session (${reason})`)
      : new RefusedError(message);
    this.pending.reject(id, refusal);
    // Other frames in flight may have been taken, so they must not be told that they were refused.
    if (isOver) this.link.fail(new Error(refusal.message));
    return refusal;
  }
}
