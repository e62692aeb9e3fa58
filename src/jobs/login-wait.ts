import type { Clock } from '../util/clock.js';

/** No job waits longer than this for a login, counted from the daemon's start. */
const LOGIN_TIMEOUT_MS = 30_000;

/** An account, as the scheduler sees it. Both promises also resolve when the account stops. */
export interface LoginSource {
  readonly name: string;
  /** Resolves when the first attempt to log in has succeeded or failed. */
  readonly firstAttempt: Promise<void>;
  readonly firstLogin: Promise<void>;
}

/**
 * Holds jobs back at the daemon's start, since a run has one try and may need the network. A run that was overdue
 * waits for the first login. Any other waits only for the first attempt, so an outage does not shift its time.
 */
export class LoginWait {
  private readonly startedAt: number;
  private readonly deadline: number;
  private readonly waiting = new Map<string, { attempted: boolean }>();

  constructor(
    accounts: readonly LoginSource[],
    private readonly clock: Clock,
    onChange: () => void,
  ) {
    this.startedAt = clock.now();
    this.deadline = clock.monotonic() + LOGIN_TIMEOUT_MS;
    for (const { name, firstAttempt, firstLogin } of accounts) {
      const progress = { attempted: false };
      this.waiting.set(name, progress);
      void firstAttempt.then(() => (progress.attempted = true)).then(onChange);
      void firstLogin.then(() => this.waiting.delete(name)).then(onChange);
    }
  }

  /** The most milliseconds that a run which was due at `due` must still wait for these accounts; `null` means all. */
  remainingMs(due: number, accounts: readonly string[] | null): number {
    const mustWait = [...this.waiting].some(
      ([name, { attempted }]) => (accounts?.includes(name) ?? true) && (due <= this.startedAt || !attempted),
    );
    return mustWait ? Math.max(0, this.deadline - this.clock.monotonic()) : 0;
  }
}
