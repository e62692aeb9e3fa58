/** Time, injectable so that tests need not wait for it. All values are milliseconds. */
export interface Clock {
  /** A timer does not notice the wall clock being set or the machine sleeping, so a long wait checks the time this often. */
  readonly driftCheckMs: number;
  /** Wall-clock time, which an operator or NTP may move. */
  now(): number;
  /** Time that only moves forwards, for measuring gaps. */
  monotonic(): number;
  /** Calls back once, after any delay however long. Returns the function that cancels it. */
  after(delay: number, callback: () => void): () => void;
}

/** Node fires a timer at once if its delay is longer than this. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  driftCheckMs: 60_000,
  now: () => Date.now(),
  monotonic: () => performance.now(),
  after(delay, callback) {
    let timer: NodeJS.Timeout;
    const arm = (left: number): void => {
      timer =
        left > MAX_TIMER_MS
          ? setTimeout(arm, MAX_TIMER_MS, left - MAX_TIMER_MS)
          : setTimeout(callback, Math.max(0, Math.ceil(left)));
    };
    arm(delay);
    return () => clearTimeout(timer);
  },
};

/** Resolves after `delay`, or as soon as `signal` aborts. It never rejects, so check the signal afterwards. */
export function sleep(clock: Clock, delay: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const finish = (): void => {
      cancel();
      signal?.removeEventListener('abort', finish);
      resolve();
    };
    const cancel = clock.after(delay, finish);
    signal?.addEventListener('abort', finish);
  });
}

/** Waits for `work` to settle either way, but no longer than `limit`. Says whether it settled in time. */
export function settlesWithin(clock: Clock, limit: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const cancel = clock.after(limit, () => resolve(false));
    const settled = (): void => {
      cancel();
      resolve(true);
    };
    work.then(settled, settled);
  });
}
