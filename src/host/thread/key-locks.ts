import { currentTask } from './task.js';

/** Runs the operations on each key of a store one after another. */
export class KeyLocks {
  /** For each key that is in use, a promise that resolves after the last operation that waits for it. */
  private readonly queues = new Map<string, Promise<unknown>>();
  /** For each key whose holder is waiting for the module's code, the function that ends that wait. */
  private readonly interrupts = new Map<string, () => void>();

  isLocked(key: string): boolean {
    return this.queues.has(key);
  }

  /**
   * Runs `operation` once those before it have ended. If the current task times out first, the holder of the lock is
   * interrupted, whichever task that is. Otherwise one function that hangs would block the key for ever.
   */
  run<T>(key: string, operation: () => Promise<T>): Promise<T> {
    const task = currentTask();
    const interruptHolder = (): void => this.interrupts.get(key)?.();
    task?.onTimeout.add(interruptHolder);
    const result = this.queues.get(key)?.then(operation) ?? operation();
    const queue: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => {
        task?.onTimeout.delete(interruptHolder);
        if (this.queues.get(key) === queue) this.queues.delete(key);
      });
    this.queues.set(key, queue);
    return result;
  }

  /** Lets the holder of a lock wait for the module's code. Rejects with `error()` if it is interrupted. */
  interruptible<T>(key: string, outcome: Promise<T>, error: () => Error): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.interrupts.set(key, () => reject(error()));
      outcome.then(resolve, reject);
    }).finally(() => this.interrupts.delete(key));
  }
}
