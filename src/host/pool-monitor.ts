import { access } from 'node:fs/promises';

/**
 * Watches libuv's thread pool, which does the file, DNS and crypto work of every thread in a process. It has four
 * workers, so four reads from a dead network share stop all such work, imports included.
 */
export class PoolMonitor {
  /** For how long the pool has left a trivial task undone. */
  blockedMs = 0;
  private pending?: Promise<void>;

  /** Resolves when the pool has run a trivial task. While the pool is blocked, it does not. */
  ping(): Promise<void> {
    return (this.pending ??= access('/')
      .catch(() => undefined)
      .then(() => {
        this.pending = undefined;
        this.blockedMs = 0;
      }));
  }

  /** @param elapsedMs The time since the last call. */
  tick(elapsedMs: number): void {
    if (this.pending) this.blockedMs += elapsedMs;
  }
}
