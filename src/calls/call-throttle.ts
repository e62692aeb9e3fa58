/** How long calls may run without a pause. */
const BURST_MS = 20;
/** The share of the daemon's time that one thread's calls get in the long run. */
const MAX_TIME_SHARE = 0.5;
/** The time given to the calls that are still waiting when their thread has ended. */
const CLOSE_TIMEOUT_MS = 250;

/**
 * Runs one thread's calls in order, pausing when they have had their share of the daemon's time. Splitting a huge
 * message takes a while, and a module that floods with them would otherwise hold up every connection.
 */
export class CallThrottle {
  private readonly waiting: (() => void)[] = [];
  private budgetMs = BURST_MS;
  private refilledAt = performance.now();
  private pause?: NodeJS.Timeout;

  run(work: () => void): void {
    this.waiting.push(work);
    if (!this.pause) this.runWaiting();
  }

  /** Runs the waiting calls for a short time and drops the others, none of which the module saw succeed. */
  close(): void {
    clearTimeout(this.pause);
    const deadline = performance.now() + CLOSE_TIMEOUT_MS;
    for (const work of this.waiting.splice(0)) if (performance.now() < deadline) work();
  }

  private runWaiting(): void {
    this.pause = undefined;
    while (this.waiting.length > 0) {
      const now = performance.now();
      this.budgetMs = Math.min(BURST_MS, this.budgetMs + (now - this.refilledAt) * MAX_TIME_SHARE);
      this.refilledAt = now;
      if (this.budgetMs < 0) {
        this.pause = setTimeout(() => this.runWaiting(), Math.ceil(-this.budgetMs / MAX_TIME_SHARE));
        return;
      }
      this.waiting.shift()!();
      this.budgetMs -= performance.now() - now;
    }
  }
}
