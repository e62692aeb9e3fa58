import { backoffDelay } from '../util/backoff.js';
import type { Clock } from '../util/clock.js';
import type { KeyValueState } from '../util/key-value-state.js';

interface Stored {
  failures: number;
  /** When the wait began, and how long it is. */
  from: number;
  length: number;
  /** The least wait that the server asked for. */
  demanded?: number;
  /** The attempts that the owner has caused in quick succession, and when the last was asked for. */
  restarts?: { count: number; at: number; attempted?: boolean };
}

/** After this long without one, the owner's next restart has the shortest wait. */
const RESTARTS_FORGOTTEN_MS = 600_000;

/** The wait between attempts. It is stored, so that a daemon which is restarted in a loop backs off too. */
export class Backoff {
  private stored: Stored;

  constructor(
    private readonly state: KeyValueState,
    private readonly clock: Clock,
    /** Gives the shortest and the longest wait, in seconds. */
    private readonly limits: () => { first: number; max: number },
  ) {
    this.stored = state.get<Stored>('backoff') ?? { failures: 0, from: 0, length: 0 };
  }

  /** What is left of the wait. It is never more than the whole wait, even if the clock was set back. */
  remaining(): number {
    const { from, length } = this.stored;
    return Math.max(0, Math.min(from + length - this.clock.now(), length));
  }

  /** Counts an attempt as failed when it starts, since the process may die before it can record the failure. */
  attempting(): void {
    const { failures, restarts } = this.stored;
    if (restarts) restarts.attempted = true;
    this.waitAfter(failures + 1);
  }

  /** The link has stayed up, so the next wait is the shortest. */
  linkWasStable(): void {
    this.save({ ...this.stored, failures: 0 });
  }

  /** Starts the wait after a failure, of at least `minMs`, and gives its length. */
  failed(minMs = 0): number {
    this.waitAfter(Math.max(1, this.stored.failures), minMs);
    return this.stored.length;
  }

  /**
   * The owner has changed the login or asked to reconnect. Earlier failures then say nothing, but restarts in quick
   * succession count as failures do, so that saving a file again and again cannot flood the network with logins.
   */
  restart(wasLive: boolean): void {
    const now = this.clock.now();
    const { from, demanded = 0, restarts } = this.stored;
    const isRecent = restarts && Math.abs(now - restarts.at) < RESTARTS_FORGOTTEN_MS;
    const count = isRecent ? restarts.count + (restarts.attempted ? 1 : 0) : 1;
    this.stored.restarts = { count, at: now };
    this.waitAfter(count, demanded, wasLive ? now : from);
  }

  reset(): void {
    this.state.delete('backoff');
  }

  private waitAfter(failures: number, demanded = 0, from = this.clock.now()): void {
    const { first, max } = this.limits();
    const length = Math.max(demanded, backoffDelay(failures, first * 1000, max * 1000, Math.random()));
    this.save({ ...this.stored, failures, from, length, demanded });
  }

  private save(stored: Stored): void {
    this.stored = stored;
    this.state.set('backoff', stored);
  }
}
