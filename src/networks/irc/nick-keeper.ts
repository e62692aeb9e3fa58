import { backoffDelay } from '../../util/backoff.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import type { Credentials } from './credentials.js';
import type { Features } from './features.js';
import type { Line } from './lines.js';
import type { Roster } from './roster.js';

export const NICKSERV = 'NickServ';
const FIRST_RETRY_MS = 15_000;
const MAX_RETRY_MS = 300_000;

/** Regains the configured nick while the bot has another, on one link. */
export class NickKeeper {
  private tries = 0;
  private isQueued = false;
  private awaitsNickServ = false;
  private cancelTimer?: () => void;

  constructor(
    private readonly credentials: Credentials,
    private readonly roster: Roster,
    private readonly features: Features,
    private readonly context: AdapterContext,
    private readonly link: Link,
  ) {
    link.onEnd(() => this.cancelTimer?.());
  }

  start(): void {
    const { nick, password } = this.credentials;
    if (this.hasNick) return;
    this.context.log.warn(`The nick ${nick} is taken, so the bot is ${this.roster.nick} until it is free.`);
    if (password) {
      // The holder is usually the bot's own dead connection. The bot is logged in, so this needs no password.
      this.awaitsNickServ = true;
      const payload = { command: 'PRIVMSG', params: [NICKSERV, `GHOST ${nick}`] };
      this.context.send([{ payload }]).catch(() => undefined);
    }
    this.retryLater();
  }

  /** Call it after the roster has followed the line. */
  notice({ command, params, source }: Line): void {
    const { features, roster } = this;
    if (command === 'NICK' && roster.isSelf(params[0])) {
      this.context.log.info(`The bot's nick is now ${roster.nick}.`);
      this.retryLater();
    } else if (
      (command === 'QUIT' || command === 'NICK') &&
      features.same(source?.nick, this.credentials.nick)
    ) {
      this.retry();
    } else if (this.awaitsNickServ && command === 'NOTICE' && features.same(source?.nick, NICKSERV)) {
      this.awaitsNickServ = false;
      this.retry();
    }
  }

  private get hasNick(): boolean {
    const { nick } = this.credentials;
    // Some servers shorten a nick that is too long.
    return this.roster.isSelf(nick) || this.roster.isSelf(nick.slice(0, this.features.maxNickBytes));
  }

  private retry(): void {
    if (this.hasNick || this.isQueued) return;
    this.isQueued = true;
    void this.context
      .send([{ payload: { command: 'NICK', params: [this.credentials.nick] } }])
      .catch(() => undefined)
      .finally(() => {
        this.isQueued = false;
        this.retryLater();
      });
  }

  private retryLater(): void {
    this.cancelTimer?.();
    if (this.hasNick || this.link.signal.aborted) return;
    const delay = backoffDelay(++this.tries, FIRST_RETRY_MS, MAX_RETRY_MS);
    this.cancelTimer = this.context.clock.after(delay, () => this.retry());
  }
}
