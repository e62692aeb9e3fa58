import { setMaxListeners } from 'node:events';
import type { Clock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';

/** One connection, from the attempt to its end. */
export class Link {
  private readonly controller = new AbortController();
  private readonly ending = deferred<Error>();
  private lastHeard = 0;
  private justHeard = false;
  private cancelWatch?: () => void;

  /** Aborts, with the cause as its reason, when the link ends or the daemon stops. */
  readonly signal: AbortSignal = this.controller.signal;
  /** Resolves to the cause. */
  readonly ended: Promise<Error> = this.ending.promise;

  constructor(readonly clock: Clock) {
    // Every socket, timer and request of the link listens, which is more than the ten at which Node warns of a leak.
    setMaxListeners(0, this.signal);
  }

  /** Ends the link; the first cause counts. A `FatalError` stops the account, and a `RetryError` sets the least wait. */
  fail(cause: Error): void {
    if (this.signal.aborted) return;
    this.cancelWatch?.();
    this.controller.abort(cause);
    this.ending.resolve(cause);
  }

  /** Runs `cleanUp` when the link ends, or now if it has. */
  onEnd(cleanUp: (cause: Error) => void): void {
    const run = (): void => cleanUp(this.signal.reason as Error);
    if (this.signal.aborted) run();
    else this.signal.addEventListener('abort', run);
  }

  /** Ends the link if `heard()` is not called for `limit` milliseconds. */
  failWhenSilent(limit: number): void {
    this.cancelWatch?.();
    this.heard();
    const check = (): void => {
      const left = this.lastHeard + limit - this.clock.monotonic();
      if (left <= 0) this.fail(new Error(`the server has been silent for ${limit / 1000} s`));
      else if (!this.signal.aborted) this.cancelWatch = this.clock.after(left, check);
    };
    check();
  }

  heard(): void {
    // A thousand frames can come in one read, and the clock is slow to ask.
    if (this.justHeard) return;
    this.justHeard = true;
    queueMicrotask(() => (this.justHeard = false));
    this.lastHeard = this.clock.monotonic();
  }
}
