import type WebSocket from 'ws';
import { deferred } from '../../util/deferred.js';
import { messageOf, RefusedError, RetryError, toError } from '../../util/errors.js';
import { asString } from '../../util/json.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { PendingRequests } from '../pending-requests.js';
import { openSocket } from '../socket.js';
import { decodeEntities, formatFrame, parseFrame, MIN_PIN_INTERVAL_MS, type Fields } from './protocol.js';
import { describeError, ERR, linkFailure } from './server-errors.js';

/** The server sends `PIN` every 30 s. */
const SILENCE_TIMEOUT_MS = 90_000;
const PONG_TIMEOUT_MS = 15_000;

export interface ConnectionListener {
  onFrame(code: string, json: Fields, raw: string): void;
  /** Returns the error with which the link ends. A link keeps only its first cause, so this must be the final word. */
  onLoginRefused(description: string): Error;
}

/** One socket: logging in, keeping alive, and learning what became of each command. */
export class Connection {
  private socket?: WebSocket;
  private readonly pongs: PendingRequests<void>;
  private readonly login = deferred();
  /** The bot's name from the server's `IDN`, in lower case. */
  private character?: string;
  private loggedIn = false;
  private inFlight?: { refusal?: RefusedError };
  private pings = 0;
  private pinAnswerDue = false;
  private lastPinAt = -Infinity;

  constructor(
    readonly link: Link,
    private readonly context: AdapterContext,
    private readonly listener: ConnectionListener,
  ) {
    this.pongs = new PendingRequests(link, context.clock);
    link.onEnd(this.login.reject);
  }

  /** Resolves once the server has announced the bot's own character, the last frame of a login. */
  async open(url: string, identity: Fields): Promise<void> {
    this.socket = await openSocket(url, this.link, {
      onText: (raw) => this.receive(raw),
      log: this.context.log,
    });
    this.socket.on('pong', (data) => this.pongs.resolve(data.toString()));
    this.link.failWhenSilent(SILENCE_TIMEOUT_MS);
    this.socket.send(formatFrame('IDN', identity));
    await this.login.promise;
  }

  /**
   * The server acknowledges nothing, but works in order: a refusal arrives before the pong to a ping sent behind the
   * command. One command at a time.
   */
  async command(code: string, json?: Fields): Promise<void> {
    if (!this.socket || this.link.signal.aborted) throw new RetryError('F-Chat is not connected.', 0);
    const ping = String(++this.pings);
    const pong = this.pongs.expect(ping, PONG_TIMEOUT_MS, code);
    const flight: { refusal?: RefusedError } = {};
    this.inFlight = flight;
    this.socket.send(formatFrame(code, json));
    this.socket.ping(ping);
    try {
      await pong;
    } catch (error) {
      // The link is dead or stalled. More frames would be lost too, or pile up behind the ping and arrive late.
      this.link.fail(toError(error));
      // Throw a plain error: the link's own could be a RetryError, and the sender would then send a duplicate.
      if (!flight.refusal)
        throw new Error(`F-Chat may not have received it: ${messageOf(error)}`, { cause: error });
    } finally {
      this.inFlight = undefined;
      if (this.pinAnswerDue) this.answerPin();
    }
    if (flight.refusal) throw flight.refusal;
  }

  private receive(raw: string): void {
    this.link.heard();
    const frame = parseFrame(raw);
    if (!frame) throw new Error(`it is not a code and a JSON object (${JSON.stringify(raw.slice(0, 20))})`);
    const { code, json } = frame;
    if (code === 'PIN') this.answerPin();
    else if (code === 'ERR') this.receiveError(Number(json.number), decodeEntities(asString(json.message)));
    else if (!this.loggedIn) this.trackLogin(code, json);
    this.listener.onFrame(code, json, raw);
  }

  private trackLogin(code: string, json: Fields): void {
    if (code === 'IDN') this.character = asString(json.character).toLowerCase();
    if (code !== 'NLN' || asString(json.identity).toLowerCase() !== this.character) return;
    this.loggedIn = true;
    this.login.resolve();
  }

  private answerPin(): void {
    // A frame that shares a packet with a ping stalls in the server, so nothing is written until the pong.
    this.pinAnswerDue = this.inFlight !== undefined;
    const now = this.context.clock.monotonic();
    if (this.pinAnswerDue || now - this.lastPinAt < MIN_PIN_INTERVAL_MS || this.link.signal.aborted) return;
    this.lastPinAt = now;
    this.socket?.send('PIN');
  }

  private receiveError(number: number, message: string): void {
    const said = describeError(number, message);
    const isLoginRefusal = !this.loggedIn && number === ERR.loginRefused;
    const failure = isLoginRefusal
      ? this.listener.onLoginRefused(said)
      : linkFailure(number, message, this.loggedIn);
    if (failure) this.link.fail(failure);
    // "Ignored" comes from the recipient's client at any later time, so it is not about the command in flight.
    else if (number === ERR.ignored) this.context.log.info(said);
    else if (this.inFlight && !this.inFlight.refusal) this.inFlight.refusal = new RefusedError(said, number);
    else this.context.log.warn(`${said} It came too late to tell which command it was about.`);
  }
}
