import { asRecord } from '../../util/json.js';
import type { Task } from './task.js';

/** The sources of `bot.signal`: one for each task that asks, and one for the module as a whole. */
export class AbortSignals {
  /** The source for `start`, and for code that belongs to no task. */
  readonly moduleController = new AbortController();
  /**
   * A task may leave a timer or a request behind, whose signal must still abort when the module unloads. Such a
   * leftover keeps its task alive, so a weak reference finds exactly the tasks that matter.
   */
  private readonly signalled = new Set<WeakRef<Task>>();
  private readonly collected = new FinalizationRegistry<WeakRef<Task>>((ref) => this.signalled.delete(ref));
  private readonly unloadError = new DOMException('The module is being unloaded.', 'AbortError');
  private readonly timeoutErrors = new WeakSet<object>();

  signalOf(task: Task | undefined): AbortSignal {
    if (task?.controller) return task.controller.signal;
    if (!task || this.moduleController.signal.aborted) return this.moduleController.signal;
    const ref = new WeakRef(task);
    this.signalled.add(ref);
    this.collected.register(task, ref);
    return (task.controller = new AbortController()).signal;
  }

  /** Aborts every signal that has been given out, because the module is being unloaded. */
  abortAll(): void {
    this.moduleController.abort(this.unloadError);
    for (const ref of this.signalled) ref.deref()?.controller?.abort(this.unloadError);
  }

  /** Creates the reason for a time-out. It has the same name as that of `AbortSignal.timeout`. */
  createTimeoutError(seconds: number): Error {
    const error = new DOMException(
      `It took more than its "timeout" of ${seconds} s. Look for a promise that never settles, or raise the limit.`,
      'TimeoutError',
    );
    this.timeoutErrors.add(error);
    return error;
  }

  /** Says why a signal aborted, if `error` is the result. `fetch` throws the reason, and Node makes it the `cause`. */
  causeOf(error: unknown): 'timeout' | 'unload' | undefined {
    const reasons = [error, asRecord(error).cause];
    if (reasons.includes(this.unloadError)) return 'unload';
    return reasons.some((reason) => this.timeoutErrors.has(reason as object)) ? 'timeout' : undefined;
  }
}
