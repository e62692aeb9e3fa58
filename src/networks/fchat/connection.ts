import type WebSocket from 'ws';
import { deferred } from '../../util/deferred.js';
import { messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asString } from '../../util/json.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { PendingRequests } from '../pending-requests.js';
import { openSocket } from '../socket.js';
import { decodeEntities, formatFrame, parseFrame, PIN_GAP, type Fields } from './protocol.js';
import { describeError, ERR, linkFailure } from './server-errors.js';

/** The server sends `PIN` every 30 s. */
const LONGEST_SILENCE = 90_000;
const PONG_TIMEOUT = 15_000;
const MOST_WARNINGS = 10;

export type FrameListener = (code: string, json: Fields, raw: string) => void;

/** One socket: logging in, keeping alive, and learning what became of each command. */
export class Connection {
  private socket?: WebSocket;
  private readonly pongs: PendingRequests<void>;
  private readonly login = deferred();
  /** As the server spelt it in `IDN`. */
  private character?: string;
  private loggedIn = false;
  private inFlight?: { refusal?: RefusedError };
  private pings = 0;
  private pinOwed = false;
  private lastPin = -Infinity;
  private unreadable = 0;

  constructor(
    readonly link: Link,
    private readonly context: AdapterContext,
    private readonly onFrame: FrameListener,
  ) {
    this.pongs = new PendingRequests(link, context.clock);
    link.onEnd(this.login.reject);
  }

  /** Resolves once the server has announced the bot's own character, the last frame of a login. */
  async open(url: string, identity: Fields): Promise<void> {
    this.socket = await openSocket(url, this.link, {
      onText: (raw) => this.receive(raw),
      onUnreadable: (error) => {
        const level = ++this.unreadable > MOST_WARNINGS ? 'debug' : 'warn';
        this.context.log[level](`Skipped a frame from F-Chat: ${error.message}.`);
      },
    });
    this.socket.on('pong', (data) => this.pongs.resolve(data.toString()));
    this.link.failWhenSilent(LONGEST_SILENCE);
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
    const pong = this.pongs.expect(ping, PONG_TIMEOUT, code);
    const flight: { refusal?: RefusedError } = {};
    this.inFlight = flight;
    this.socket.send(formatFrame(code, json));
    this.socket.ping(ping);
    try {
      await pong;
    } catch (error) {
      // Not the link's own cause, whose class could tell the sender to try again.
      if (!flight.refusal)
        throw new Error(`F-Chat may not have received it: ${messageOf(error)}`, { cause: error });
    } finally {
      this.inFlight = undefined;
      if (this.pinOwed) this.answerPin();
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
    else if (!this.loggedIn) this.followLogin(code, json);
    this.onFrame(code, json, raw);
  }

  private followLogin(code: string, json: Fields): void {
    if (code === 'IDN') this.character = asString(json.character).toLowerCase();
    if (code !== 'NLN' || asString(json.identity).toLowerCase() !== this.character) return;
    this.loggedIn = true;
    this.login.resolve();
  }

  private answerPin(): void {
    // A frame that shares a packet with a ping stalls in the server, so nothing is written until the pong.
    this.pinOwed = this.inFlight !== undefined;
    const now = this.context.clock.monotonic();
    if (this.pinOwed || now - this.lastPin < PIN_GAP || this.link.signal.aborted) return;
    this.lastPin = now;
    this.socket?.send('PIN');
  }

  private receiveError(number: number, message: string): void {
    const failure = linkFailure(number, message, this.loggedIn);
    const said = describeError(number, message);
    if (failure) this.link.fail(failure);
    // This one comes from the recipient's client, at any time after the message.
    else if (number === ERR.ignored) this.context.log.info(said);
    else if (this.inFlight && !this.inFlight.refusal) this.inFlight.refusal = new RefusedError(said, number);
    else this.context.log.warn(`${said} It came too late to tell which command it was about.`);
  }
}
