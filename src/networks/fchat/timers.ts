import { sleep, type Clock } from '../../util/clock.js';
import { RefusedError, RetryError } from '../../util/errors.js';
import { RecentMap } from '../../util/recent-map.js';
import type { Attempt } from '../adapter.js';
import type { Command } from './compose.js';
import type { Connection } from './connection.js';
import { MESSAGE_CODES, timerFor, type Limits } from './protocol.js';
import { ERR } from './server-errors.js';

/** The longest wait before a retry, when the server has a timer running whose start the bot does not know. */
const MAX_RETRY_DELAY_MS = 60_000;

/** Keeps to the server's own timers, so that it has no cause to refuse a command as too soon. */
export class FloodTimers {
  private lastMessage = -Infinity;
  private readonly lastUsed = new RecentMap<string, number>(200);
  /** The parts that have been refused as too soon once. */
  private readonly resent = new RecentMap<string, true>(100);

  constructor(
    private readonly clock: Clock,
    private readonly limits: Limits,
  ) {}

  async send(connection: Connection, { code, json }: Command, attempt: Attempt): Promise<void> {
    const timer = timerFor(code, json ?? {}, this.limits);
    const wait = timer ? this.timeLeft(this.lastUsed.get(timer.key), timer.seconds) : 0;
    if (wait > 0) throw new RetryError(`F-Chat allows one ${code} in ${timer?.seconds} s.`, wait, 'chat');

    const isMessage = MESSAGE_CODES.has(code);
    const gap = isMessage ? this.timeLeft(this.lastMessage, this.limits.msg_flood) : 0;
    if (gap > 0) await sleep(this.clock, gap, connection.link.signal);
    try {
      await connection.command(code, json);
      if (timer) this.lastUsed.set(timer.key, this.clock.monotonic());
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      if (timer && error.status === timer.error) {
        throw new RetryError(error.message, Math.min(timer.seconds * 1000, MAX_RETRY_DELAY_MS), 'chat');
      }
      if (error.status !== ERR.tooSoon || this.resent.has(attempt.key)) throw error;
      this.resent.set(attempt.key, true);
      throw new RetryError(error.message, Math.max(1, this.limits.msg_flood) * 1000);
    } finally {
      if (isMessage) this.lastMessage = this.clock.monotonic();
    }
  }

  private timeLeft(since: number | undefined, seconds: number): number {
    return (since ?? -Infinity) + seconds * 1000 - this.clock.monotonic();
  }
}
