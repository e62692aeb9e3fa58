import type { MessagePort } from 'node:worker_threads';
import type { Calls } from '../../protocol/calls.js';
import type { FromThread } from '../../protocol/thread-messages.js';
import { ArgumentCopier } from './argument-copier.js';

const MB = 1024 * 1024;
const MAX_CALLS_IN_FLIGHT = 32;
/** A call that is larger than this is sent when no other is in flight. */
const MAX_BYTES_IN_FLIGHT = 8 * MB;
/** The daemon holds the arguments of a call to a network's API, such as an upload, until the network has answered. */
const MAX_NETWORK_BYTES = 64 * MB;
/** These two are what an outbox takes from one module. */
const MAX_CALL_BYTES = 64 * MB;
const MAX_CALLS_AT_EXIT = 500;

interface QueuedCall {
  id: number;
  name: keyof Calls;
  args: unknown[];
  bytes: number;
}

/** The sizes of calls by id, and their sum. */
class Sizes extends Map<number, number> {
  bytes = 0;

  add(id: number, bytes: number): void {
    this.set(id, bytes);
    this.bytes += bytes;
  }

  remove(id: number): void {
    this.bytes -= this.get(id) ?? 0;
    this.delete(id);
  }

  hasRoom(bytes: number, limit: number): boolean {
    return this.size === 0 || this.bytes + bytes <= limit;
  }
}

/**
 * Sends calls in order, with a limit on how many calls and bytes are in flight. The host and the daemon each copy
 * what is sent, so a flood waits here, where it counts against this module's memory alone.
 */
export class CallQueue {
  private readonly waiting: QueuedCall[] = [];
  private readonly inFlight = new Sizes();
  /** These are keyed by the id of the call's later result. */
  private readonly networkCalls = new Sizes();
  private readonly copier = new ArgumentCopier();

  constructor(private readonly port: MessagePort) {}

  get isEmpty(): boolean {
    return this.inFlight.size === 0 && this.waiting.length === 0;
  }

  /** Throws if the arguments are too large, or are not plain data. */
  add(id: number, name: keyof Calls, args: unknown[]): void {
    try {
      this.waiting.push({ id, name, ...this.copier.copy(args, MAX_CALL_BYTES) });
    } finally {
      this.sendWhatFits();
    }
  }

  /** Frees the room of the call that this result belongs to. */
  finish(id: number): void {
    this.inFlight.remove(id);
    this.networkCalls.remove(id);
    this.sendWhatFits();
  }

  /** Sends what is waiting at once, up to what an outbox could take. */
  flush(): void {
    let bytes = 0;
    for (const call of this.waiting.splice(0, MAX_CALLS_AT_EXIT)) {
      if ((bytes += call.bytes) <= MAX_CALL_BYTES) this.send(call);
    }
  }

  private sendWhatFits(): void {
    while (this.waiting.length > 0 && this.fits(this.waiting[0]!)) this.send(this.waiting.shift()!);
    if (this.isEmpty) this.copier.clear();
  }

  private fits({ name, bytes }: QueuedCall): boolean {
    if (this.inFlight.size >= MAX_CALLS_IN_FLIGHT) return false;
    if (name === 'network' && !this.networkCalls.hasRoom(bytes, MAX_NETWORK_BYTES)) return false;
    return this.inFlight.hasRoom(bytes, MAX_BYTES_IN_FLIGHT);
  }

  private send({ id, name, args, bytes }: QueuedCall): void {
    this.port.postMessage({ type: 'call', id, name, args } satisfies FromThread);
    this.inFlight.add(id, bytes);
    if (name === 'network') this.networkCalls.add(args.at(-1) as number, bytes);
  }
}
