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

  /** Ends the link; the first cause counts. A `FatalError` stops the account, and a `RetryError` sets the minimum wait. */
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

  /** Ends the link if `heard()` is not called for that long. */
  failWhenSilent(limitMs: number): void {
    this.cancelWatch?.();
    this.heard();
    const check = (): void => {
      const left = this.lastHeard + limitMs - this.clock.monotonic();
      if (left <= 0) this.fail(new Error(`the server has been silent for ${limitMs / 1000} s`));
      else if (!this.signal.aborted) this.cancelWatch = this.clock.after(left, check);
    };
    check();
  }

  /** Records that the server has sent something. */
  heard(): void {
    // Reading the clock is slow and one read can bring a thousand frames, so it is read once for them all.
    if (this.justHeard) return;
    this.justHeard = true;
    queueMicrotask(() => (this.justHeard = false));
    this.lastHeard = this.clock.monotonic();
  }
}
