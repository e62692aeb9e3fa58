import { AsyncLocalStorage } from 'node:async_hooks';
import { isThenable } from '../../api/rules.js';
import type { ThreadMessage } from './message.js';

const context = new AsyncLocalStorage<Task>();

let now = (): number => performance.now();

/** Makes tasks' clocks run only while the thread waits. A pause in a debugger counts as computing, so it is then no time-out. */
export function countOnlyIdleTime(): void {
  now = () => performance.eventLoopUtilization().idle;
}

/** The task that the running code belongs to. Timers and callbacks that a task set up belong to it after its end. */
export const currentTask = (): Task | undefined => context.getStore();

/** Waits for the daemon without counting that time against the current task's `timeout`. */
export const waitUntimed = <T>(outcome: Promise<T>): Promise<T> =>
  currentTask()?.pauseUntil(outcome) ?? outcome;

/** One piece of work with a time limit: a message, a job's run, a route's request, loading, `start` or `stop`. */
export class Task {
  readonly onEnd: (() => void)[] = [];
  readonly onTimeout = new Set<() => void>();
  /** The source of `bot.signal`. It is created when the module first asks, which most tasks never do. */
  controller?: AbortController;
  /** How many answers from people the task is waiting for. Meanwhile it does not count towards `concurrency`. */
  openQuestions = 0;
  /** Called whenever the task begins to wait for a person. */
  onQuestion?: () => void;
  /** Set once the task has timed out. */
  timeoutError?: Error;
  /** The calls to the daemon that the module's function has made since it timed out, until it returns. */
  lateCalls?: number;
  private interrupt?: (error: Error) => void;
  private pauses = 0;
  private elapsedBeforePause = 0;
  private resumedAt = now();

  /** A gate's task has a message too, but does not count towards `concurrency`. A `lock` only times another task's hold on a key. */
  constructor(
    readonly msg?: ThreadMessage,
    readonly kind: 'work' | 'gate' | 'lock' = 'work',
  ) {}

  /** How long the task has run, not counting its pauses. */
  get elapsedMs(): number {
    return this.elapsedBeforePause + (this.pauses > 0 ? 0 : now() - this.resumedAt);
  }

  /** Whether the task is waiting for the module's code, which is the only wait that can time out. */
  get isInterruptible(): boolean {
    return this.interrupt !== undefined;
  }

  /** Runs `work` with this as the current task. */
  enter<T>(work: (task: Task) => T): T {
    return context.run(this, work, this);
  }

  /**
   * Waits for what a module's function returned, but rejects if the task times out first. A promise cannot be
   * cancelled, so the function is abandoned: whatever it returns or throws later is ignored.
   */
  withinTimeout(result: unknown): Promise<unknown> {
    if (!isThenable(result)) return Promise.resolve(result);
    return new Promise((resolve, reject) => {
      const finishWith = (settle: (outcome: unknown) => void) => (outcome: unknown) => {
        this.interrupt = this.lateCalls = undefined;
        settle(outcome);
      };
      this.interrupt = reject;
      Promise.resolve(result).then(finishWith(resolve), finishWith(reject));
    });
  }

  /** Returns the error that the task timed out with, if it did so while handling `msg`. */
  timeoutErrorFor(msg: unknown): Error | undefined {
    return msg === this.msg ? this.timeoutError : undefined;
  }

  timeOut(error: Error): void {
    this.timeoutError = error;
    this.lateCalls = 0;
    this.interrupt?.(error);
    this.interrupt = undefined;
    for (const listener of this.onTimeout) listener();
    // The signal's listeners are the module's code, so they run as part of this task.
    this.enter(() => (this.controller ??= new AbortController()).abort(error));
  }

  /** Stops the task's clock until `outcome` settles. */
  async pauseUntil<T>(outcome: Promise<T>): Promise<T> {
    this.elapsedBeforePause = this.elapsedMs;
    this.pauses++;
    try {
      return await outcome;
    } finally {
      if (--this.pauses === 0) this.resumedAt = now();
    }
  }

  /** Takes time off the task's clock, for when the whole process was suspended. */
  discount(milliseconds: number): void {
    this.resumedAt = Math.min(now(), this.resumedAt + milliseconds);
  }
}
