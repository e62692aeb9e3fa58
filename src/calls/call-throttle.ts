import { systemClock } from '../util/clock.js';

/** How long calls may run without a pause. */
const BURST_MS = 20;
/** The share of the daemon's time that one thread's calls get in the long run. */
const MAX_TIME_SHARE = 0.5;
/** The time given to the calls that are still waiting when their thread has ended. */
const CLOSE_TIMEOUT_MS = 250;

/** Gives a promise if it cannot be made yet. It is then made again when that resolves, ahead of all later calls. */
type Call = () => Promise<void> | undefined;

/**
 * Runs one thread's calls in order, pausing when they have had their share of the daemon's time. Splitting a huge
 * message takes a while, and a module that floods with them would otherwise hold up every connection.
 */
export class CallThrottle {
  private readonly waiting: Call[] = [];
  private budgetMs = BURST_MS;
  private refilledAt = performance.now();
  private cancelPause?: () => void;

  run(call: Call): void {
    this.waiting.push(call);
    if (!this.cancelPause) this.runWaiting();
  }

  /** Runs the waiting calls for a short time and drops the others, none of which the module saw succeed. */
  close(onClosed: () => void): void {
    this.cancelPause?.();
    const deadline = performance.now() + CLOSE_TIMEOUT_MS;
    while (this.waiting.length > 0 && performance.now() < deadline) {
      const blocked = this.runNext();
      if (blocked) return this.pauseUntil(blocked, () => this.close(onClosed));
    }
    this.waiting.length = 0;
    this.cancelPause = undefined;
    onClosed();
  }

  private runWaiting(): void {
    this.cancelPause = undefined;
    while (this.waiting.length > 0) {
      const now = performance.now();
      this.budgetMs = Math.min(BURST_MS, this.budgetMs + (now - this.refilledAt) * MAX_TIME_SHARE);
      this.refilledAt = now;
      if (this.budgetMs < 0) {
        this.cancelPause = systemClock.after(-this.budgetMs / MAX_TIME_SHARE, () => this.runWaiting());
        return;
      }
      const blocked = this.runNext();
      this.budgetMs -= performance.now() - now;
      if (blocked) return this.pauseUntil(blocked, () => this.runWaiting());
    }
  }

  private runNext(): Promise<void> | undefined {
    const call = this.waiting.shift()!;
    const blocked = call();
    if (blocked) this.waiting.unshift(call);
    return blocked;
  }

  private pauseUntil(blocked: Promise<void>, resume: () => void): void {
    let cancelled = false;
    this.cancelPause = () => (cancelled = true);
    void blocked.then(() => cancelled || resume());
  }
}
