import { backoffDelay } from '../util/backoff.js';
import type { Clock } from '../util/clock.js';

const WINDOW_MS = 600_000;
const MAX_CRASHES = 5;
const FIRST_DELAY_MS = 1000;

/** Decides what follows a crash: a restart after 1, 2, 4 or 8 s, or none after the fifth in ten minutes. */
export class CrashRecord {
  total = 0;
  private recent: number[] = [];

  constructor(private readonly clock: Clock) {}

  /** Records a crash, and returns the milliseconds until the restart, if there is to be one. */
  add(): number | undefined {
    const now = this.clock.monotonic();
    this.total++;
    this.recent = [...this.recent.filter((time) => now - time < WINDOW_MS), now];
    return this.recent.length < MAX_CRASHES ? backoffDelay(this.recent.length, FIRST_DELAY_MS) : undefined;
  }

  /** Starts the delays afresh, for a new version. */
  reset(): void {
    this.recent = [];
  }
}
