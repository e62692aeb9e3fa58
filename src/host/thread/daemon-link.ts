import type { MessagePort } from 'node:worker_threads';
import type { Calls } from '../../protocol/calls.js';
import type { Fault } from '../../protocol/fault.js';
import type { FromThread } from '../../protocol/thread-messages.js';
import { deferred, type Deferred } from '../../util/deferred.js';
import { messageOf } from '../../util/errors.js';

/** Calls that may be on their way at once. The others wait here, so that a flood costs only this thread's memory. */
const WINDOW = 32;

/** A value that the daemon gives later, such as a delivery or an answer. */
export interface Ticket<T> {
  id: number;
  value: Promise<T>;
  discard(): void;
}

/** The thread's line to the daemon. */
export class DaemonLink {
  /** Called when the last call has been answered. */
  onQuiet: () => void = () => undefined;
  /** Each error is made at the call, so that its stack points into the module. */
  private readonly waiting = new Map<number, { outcome: Deferred<unknown>; error: Error }>();
  private readonly refusals = new WeakSet<object>();
  private readonly onTheirWay = new Set<number>();
  private readonly heldBack: (FromThread & { type: 'call' })[] = [];
  private idsGiven = 0;

  constructor(private readonly port: MessagePort) {}

  get isQuiet(): boolean {
    return this.onTheirWay.size === 0;
  }

  post(message: FromThread): void {
    this.port.postMessage(message);
  }

  async call<Name extends keyof Calls>(
    name: Name,
    ...args: Parameters<Calls[Name]>
  ): Promise<ReturnType<Calls[Name]>> {
    const { id, value } = this.ticket<ReturnType<Calls[Name]>>();
    try {
      if (this.onTheirWay.size < WINDOW) this.send({ type: 'call', id, name, args });
      else this.heldBack.push({ type: 'call', id, name, args: structuredClone(args) });
    } catch (error) {
      this.settle(id, undefined, { message: `Only plain data can be passed here: ${messageOf(error)}` });
    }
    return value;
  }

  /** Makes a call that the daemon accepts at once and completes later. */
  async later<T>(call: (ticket: number) => Promise<unknown>): Promise<T> {
    const ticket = this.ticket<T>();
    try {
      await call(ticket.id);
    } catch (error) {
      ticket.discard();
      throw error;
    }
    return ticket.value;
  }

  ticket<T>(): Ticket<T> {
    const id = this.idsGiven++;
    const outcome = deferred<unknown>();
    this.waiting.set(id, { outcome, error: new Error() });
    return { id, value: outcome.promise as Promise<T>, discard: () => this.waiting.delete(id) };
  }

  settle(id: number, value: unknown, fault?: Fault): void {
    const entry = this.waiting.get(id);
    this.waiting.delete(id);
    if (entry && fault) {
      const { message, status } = fault;
      const { error } = entry;
      const stack = error.stack?.replace(/^.*/, () => `Error: ${message}`);
      entry.outcome.reject(
        this.refusal(Object.assign(error, { message, stack }, status !== undefined && { status })),
      );
    } else entry?.outcome.resolve(value);
    if (!this.onTheirWay.delete(id)) return;
    if (this.heldBack.length > 0) this.send(this.heldBack.shift()!);
    else if (this.isQuiet) this.onQuiet();
  }

  /** Marks an error as Bulkhead's answer to a call. Left unhandled, such an error is logged and crashes nothing. */
  refusal(error: Error): Error {
    this.refusals.add(error);
    return error;
  }

  /** Wrong arguments are refusals too. */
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

  /** For a thread that is about to exit: sends what was held back, up to what an outbox could take. */
  sendRemaining(): void {
    for (const call of this.heldBack.splice(0, 500)) this.post(call);
  }

  private send(call: FromThread & { type: 'call' }): void {
    this.post(call);
    this.onTheirWay.add(call.id);
  }
}
