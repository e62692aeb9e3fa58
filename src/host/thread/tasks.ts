import type { JournalWriter } from '../../protocol/journal.js';
import { faultOf } from '../faults.js';
import type { AbortSignals } from './abort-signals.js';
import type { Condition } from './condition.js';
import type { Callback } from './exports.js';
import type { LogForwarder } from './log-forwarder.js';
import type { Progress } from './progress.js';
import { currentTask, type Task } from './task.js';
import type { ThreadState } from './thread-state.js';

const hasMessage = (task: Task): boolean => task.msg !== undefined && task.kind === 'work';

export interface TasksOptions {
  state: ThreadState;
  progress: Progress;
  journal: JournalWriter;
  log: LogForwarder;
  signals: AbortSignals;
  changed: Condition;
}

/**
 * The tasks that are running. Every kind of work goes the same way: `run` a new `Task`, and within it `call` the
 * module's function. That gives it the time limit, `bot.signal`, the statistics and the log line for a failure.
 */
export class Tasks {
  readonly running = new Set<Task>();

  constructor(private readonly parts: TasksOptions) {}

  get messagesInFlight(): number {
    return this.count(hasMessage);
  }

  count(test: (task: Task) => boolean): number {
    let count = 0;
    for (const task of this.running) if (test(task)) count++;
    return count;
  }

  async run<T>(task: Task, work: (task: Task) => Promise<T>): Promise<T> {
    const { state, progress, journal, changed } = this.parts;
    this.running.add(task);
    journal.write(progress.taken, this.messagesInFlight, true);
    try {
      return await task.enter(work);
    } finally {
      this.running.delete(task);
      for (const cleanUp of task.onEnd) cleanUp();
      // Check memory now, or the next message would be blamed for what this one allocated.
      state.checkMemory();
      changed.notify();
    }
  }

  /**
   * Calls one of the module's functions within the current task. If that throws or times out, the result is
   * `undefined`, and the log gets a line that starts with `failure`, such as `The job "poll" failed`.
   */
  async call(failure: string, run: Callback, ...args: unknown[]): Promise<{ value: unknown } | undefined> {
    const task = currentTask()!;
    const before = task.elapsedMs;
    try {
      return { value: await task.withinTimeout(run(...args)) };
    } catch (error) {
      this.fail(failure, error);
      return undefined;
    } finally {
      this.parts.progress.countHandled(task.elapsedMs - before);
    }
  }

  /** Reports that one of the module's functions threw or timed out. */
  fail(failure: string, error: unknown): void {
    const { state, log, signals } = this.parts;
    // A module that obeys `bot.signal` when it is unloaded has done nothing wrong.
    if (signals.causeOf(error) === 'unload') log.warn(faultOf(failure, error));
    else state.fail(faultOf(failure, error));
  }

  /** Waits for a person's answer. Meanwhile the current task's clock stops, and the next message may be taken. */
  async waitForPerson<T>(answer: Promise<T>): Promise<T> {
    const task = currentTask();
    if (!task) return answer;
    task.openQuestions++;
    task.onQuestion?.();
    this.parts.changed.notify();
    try {
      return await task.pauseUntil(answer);
    } finally {
      task.openQuestions--;
      this.parts.changed.notify();
    }
  }
}
