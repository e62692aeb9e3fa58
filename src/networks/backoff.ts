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

  constructor(
    private readonly state: KeyValueState,
    private readonly clock: Clock,
    private readonly firstMs: number,
    private readonly maxMs: number,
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
    this.waitAfter(this.stored.failures + 1);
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

  reset(): void {
    this.state.delete('backoff');
  }

  private waitAfter(failures: number, minMs = 0): void {
    const length = Math.max(minMs, backoffDelay(failures, this.firstMs, this.maxMs, Math.random()));
    this.save({ failures, from: this.clock.now(), length });
  }

  private save(stored: Stored): void {
    this.stored = stored;
    this.state.set('backoff', stored);
  }
}
