import { backoffDelay } from '../util/backoff.js';
import type { Clock } from '../util/clock.js';
import type { KeyValueState } from '../util/key-value-state.js';

interface Stored {
  failures: number;
  /** When the wait began, and how long it is. */
  from: number;
  length: number;
}

/** The wait between attempts. It is stored, so that a daemon which is restarted in a loop backs off too. */
export class Backoff {
  private stored: Stored;

  /** `first` and `max` are milliseconds. */
  constructor(
    private readonly state: KeyValueState,
    private readonly clock: Clock,
    private readonly first: number,
    private readonly max: number,
  ) {
    this.stored = state.get<Stored>('backoff') ?? { failures: 0, from: 0, length: 0 };
  }

  /** What is left of the wait. Bounded, since the clock or the configuration may have changed. */
  remaining(): number {
    const { from, length } = this.stored;
    return Math.max(0, Math.min(from + length - this.clock.now(), length));
  }

  /** An attempt counts as failed from the start: the process may not live to say so. */
  attempting(): void {
    this.waitAfter(this.stored.failures + 1);
  }

  /** The link has held, so the next wait is the shortest. */
  held(): void {
    this.save({ ...this.stored, failures: 0 });
  }

  /** Starts the wait, of at least `least`, and gives its length. */
  failed(least = 0): number {
    this.waitAfter(Math.max(1, this.stored.failures), least);
    return this.stored.length;
  }

  reset(): void {
    this.state.delete('backoff');
  }

  private waitAfter(failures: number, least = 0): void {
    const length = Math.max(least, backoffDelay(failures, this.first, this.max, Math.random()));
    this.save({ failures, from: this.clock.now(), length });
  }

  private save(stored: Stored): void {
    this.stored = stored;
    this.state.set('backoff', stored);
  }
}
