import type { MessagePort } from 'node:worker_threads';
import type { Calls } from '../../protocol/calls.js';
import type { Fault } from '../../protocol/fault.js';
import type { FromThread } from '../../protocol/thread-messages.js';
import { deferred, type Deferred } from '../../util/deferred.js';
import { messageOf } from '../../util/errors.js';
import { CallQueue } from './call-queue.js';
import type { Condition } from './condition.js';
import { currentTask } from './task.js';

/** A function that has timed out may make this many more calls: enough to clean up, but not to loop for ever. */
const MAX_LATE_CALLS = 100;

/** The thread's connection to the daemon. It turns calls and their results into promises. */
export class DaemonLink {
  /** Each error is created at the call, so that its stack points into the module. */
  private readonly pending = new Map<number, { outcome: Deferred<unknown>; error: Error }>();
  private readonly refusals = new WeakSet<object>();
  private readonly queue: CallQueue;
  private nextId = 0;

  constructor(
    private readonly port: MessagePort,
    private readonly changed: Condition,
  ) {
    this.queue = new CallQueue(port);
  }

  /** The daemon has answered every call, though slow ones may have their later result still to come. */
  get isIdle(): boolean {
    return this.queue.isEmpty;
  }

  post(message: FromThread): void {
    this.port.postMessage(message);
  }

  /** This is not an async function, which would keep `args` in memory beside their copy until the call ends. */
  call<Name extends keyof Calls>(
    name: Name,
    ...args: Parameters<Calls[Name]>
  ): Promise<ReturnType<Calls[Name]>> {
    const { id, result } = this.expectResult<ReturnType<Calls[Name]>>();
    try {
      checkLateCalls();
      this.queue.add(id, name, args);
    } catch (error) {
      const lead = error instanceof RangeError ? '' : 'Only plain data can be passed here: ';
      this.receiveResult(id, undefined, { message: lead + messageOf(error) });
    }
    // A derived promise, so that a failure which nothing awaits is reported.
    return result.then((value) => value);
  }

  /** Makes a call that has a `resultId`. Resolves when the daemon has accepted it, with a promise of the later result. */
  start<Later, Now = void>(
    call: (resultId: number) => Promise<Now>,
  ): Promise<{ value: Now; later: Promise<Later> }> {
    const { id, result } = this.expectResult<Later>();
    return call(id).then(
      (value) => ({ value, later: result }),
      (error) => {
        this.pending.delete(id);
        this.queue.finish(id);
        throw error;
      },
    );
  }

  /** Makes a call that has a `resultId`, and resolves to its later result. */
  callSlow<Later>(call: (resultId: number) => Promise<void>): Promise<Later> {
    return this.start<Later>(call).then(({ later }) => later);
  }

  receiveResult(id: number, value: unknown, fault?: Fault): void {
    const entry = this.pending.get(id);
    this.pending.delete(id);
    if (entry && fault) entry.outcome.reject(this.refusal(describe(entry.error, fault)));
    else entry?.outcome.resolve(value);
    this.queue.finish(id);
    if (this.isIdle) this.changed.notify();
  }

  /** Marks an error as Bulkhead's answer to a call. Left unhandled, such an error is logged and crashes nothing. */
  refusal(error: Error): Error {
    this.refusals.add(error);
    return error;
  }

  /** Runs a check of a call's arguments, and marks what it throws as a refusal. */
  checked<T>(check: () => T): T {
    try {
      return check();
    } catch (error) {
      throw this.refusal(error as Error);
    }
  }

  isRefusal(error: unknown): boolean {
    return this.refusals.has(error as object);
  }

  /** Sends the calls that are still waiting, for a thread that is about to exit. */
  flush(): void {
    this.queue.flush();
  }

  private expectResult<T>(): { id: number; result: Promise<T> } {
    const id = this.nextId++;
    const outcome = deferred<unknown>();
    this.pending.set(id, { outcome, error: new Error() });
    return { id, result: outcome.promise as Promise<T> };
  }
}

function checkLateCalls(): void {
  const task = currentTask();
  if (task?.lateCalls === undefined || ++task.lateCalls <= MAX_LATE_CALLS) return;
  throw new RangeError(
    `This work has timed out and made ${MAX_LATE_CALLS} calls since. Stop when bot.signal aborts.`,
  );
}

/** Gives an error the daemon's message, and keeps its stack. */
function describe(error: Error, { message, status, code }: Fault): Error {
  const stack = error.stack?.replace(/^.*/, () => `Error: ${message}`);
  return Object.assign(error, { message, stack }, status !== undefined && { status }, code && { code });
}
