import type { Clock } from '../../../util/clock.js';
import { parseFrame, MIN_PIN_INTERVAL_MS, type Fields } from '../protocol.js';
import { runCommand } from './commands.js';
import { logIn } from './login.js';
import { Refusal } from './refusal.js';
import { Request } from './request.js';
import type { Session } from './session.js';
import type { SiteServer } from './site.js';
import type { Character, World } from './world.js';

const PIN_INTERVAL_MS = 30_000;
const PIN_TIMEOUT_S = 90;
const SECOND_LOGIN = 11;

const isInvalidText = (value: unknown): boolean =>
  typeof value === 'string' && (!value.isWellFormed() || value.includes('\0'));

export interface ReceivedFrame {
  /** It is '' if the frame could not be read. */
  code: string;
  json: Fields;
  raw: string;
  /** When the frame arrived, from `performance.now()`. */
  at: number;
}

/** What a client needs from the server that accepted it. */
export interface ClientContext {
  world: World;
  site: SiteServer;
  clock: Clock;
  /** The `ERR` number that a test has set up for the next login or command, if any. */
  injectedError(stage: 'login' | 'command'): number | undefined;
  onFrame(frame: ReceivedFrame): void;
  onLogin(): void;
}

/** The server's side of one connection. A client logs in first, then sends commands and answers `PIN`. */
export class Client {
  private character?: Character;
  private cancelKeepAlive: () => void;

  constructor(
    private readonly context: ClientContext,
    private readonly session: Session,
  ) {
    session.start('alive');
    this.cancelKeepAlive = context.clock.after(PIN_INTERVAL_MS, () => this.keepAlive());
  }

  receive(raw: string): void {
    const { context, session, character } = this;
    const frame = { code: '', json: {}, ...parseFrame(raw), raw, at: performance.now() };
    context.onFrame(frame);
    try {
      if (!frame.code || Object.values(frame.json).some(isInvalidText)) throw new Refusal(1);
      if (character) this.run(character, frame.code, frame.json);
      else this.logIn(frame.code, frame.json);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (character && error.number !== SECOND_LOGIN) session.refuse(error);
      else session.closeWith(error.number);
    }
  }

  end(): void {
    this.cancelKeepAlive();
    if (this.character) this.context.world.logOff(this.character);
  }

  private keepAlive(): void {
    const { session } = this;
    this.cancelKeepAlive = this.context.clock.after(PIN_INTERVAL_MS, () => this.keepAlive());
    if (session.silent || session.isRunning('alive', PIN_TIMEOUT_S)) session.send('PIN');
    else session.drop();
  }

  private logIn(code: string, json: Fields): void {
    const { context } = this;
    if (code !== 'IDN') throw new Refusal(3);
    const injected = context.injectedError('login');
    if (injected !== undefined) throw new Refusal(injected);
    this.character = logIn(context.world, context.site, this.session, json);
    context.onLogin();
  }

  private run(character: Character, code: string, json: Fields): void {
    const { context, session } = this;
    if (code === 'IDN') throw new Refusal(SECOND_LOGIN);
    if (code === 'PIN') {
      if (session.isRunning('PIN', MIN_PIN_INTERVAL_MS / 1000)) session.drop();
      session.start('PIN');
      return session.start('alive');
    }
    const injected = context.injectedError('command');
    if (injected !== undefined) throw new Refusal(injected);
    runCommand(code, new Request(context.world, character, json));
  }
}
