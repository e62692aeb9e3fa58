/** Milliseconds of work that may be done without a pause. */
const BURST = 20;
/** Of the daemon's time, in the long run. */
const SHARE = 0.5;
/** Milliseconds for what is left when the thread has gone. */
const LAST_TURN = 250;

/**
 * Runs one thread's calls in order, pausing when they have had their share of the daemon's time. Splitting a huge
 * message takes a while, and a module that floods with them would otherwise hold up every connection.
 */
export class CallThrottle {
  private readonly waiting: (() => void)[] = [];
  private credit = BURST;
  private creditedAt = performance.now();
  private pause?: NodeJS.Timeout;

  run(work: () => void): void {
    this.waiting.push(work);
    if (!this.pause) this.proceed();
  }

  /** What does not fit in a last turn is dropped. None of it has been confirmed. */
  close(): void {
    clearTimeout(this.pause);
    const deadline = performance.now() + LAST_TURN;
    for (const work of this.waiting.splice(0)) if (performance.now() < deadline) work();
  }

  private proceed(): void {
    this.pause = undefined;
    while (this.waiting.length > 0) {
      const now = performance.now();
      this.credit = Math.min(BURST, this.credit + (now - this.creditedAt) * SHARE);
      this.creditedAt = now;
      if (this.credit < 0) {
        this.pause = setTimeout(() => this.proceed(), Math.ceil(-this.credit / SHARE));
        return;
      }
      this.waiting.shift()!();
      this.credit -= performance.now() - now;
    }
  }
}
