/**
 * A condition variable. The parts of a thread notify it when there may be something new to do, and whoever waits
 * checks for itself. That way no part needs a callback into those that depend on it.
 */
export class Condition {
  private waiters: (() => void)[] = [];

  notify(): void {
    if (this.waiters.length === 0) return;
    const { waiters } = this;
    this.waiters = [];
    for (const wake of waiters) wake();
  }

  /** Resolves at the next `notify`. */
  wait(): Promise<void> {
    return new Promise((resolve) => this.waiters.push(resolve));
  }
}
