import { envelopeAt, type Envelope } from '../protocol/envelope.js';
import type { SharedBatch } from '../routing/shared-batch.js';

const MAX_QUEUE_BYTES = 32 * 1024 * 1024;
/** How much a thread is given ahead of what it has taken. More would outlive its quick collections, and pile up. */
const MAX_SENT_BYTES = 256 * 1024;

/** A thread reports what it has taken about once a second. */
const REPORT_LAG_MS = 1500;

/** A batch, or what is left of one. */
export interface Slice {
  shared: SharedBatch;
  /** The first of its messages that is still to be taken. */
  from: number;
  sentAt?: number;
}

/** One module's messages. They stay here until its thread has taken them, so that they outlive the thread. */
export class ModuleQueue {
  /** The number of messages, counting those that were sent and are not yet acknowledged. */
  length = 0;
  private sent: Slice[] = [];
  private sentBytes = 0;
  /** Two stacks make a queue whose head is cheap to take however long it gets. */
  private front: Slice[] = [];
  private back: Slice[] = [];
  private bytes = 0;
  private taken = 0;

  constructor(private readonly maxBytes: number = MAX_QUEUE_BYTES) {}

  /** The length to show to people. It leaves out what the thread was only just sent, and has probably taken. */
  get waiting(): number {
    const fresh = this.sent.filter(({ sentAt }) => performance.now() - sentAt! < REPORT_LAG_MS);
    return fresh.reduce((count, { shared, from }) => count - (shared.count - from), this.length);
  }

  /** Returns the number of old messages that were dropped to make room. */
  push(shared: SharedBatch): number {
    this.back.push({ shared, from: 0 });
    this.length += shared.count;
    this.bytes += shared.bytes;
    const before = this.length;
    while (this.bytes > this.maxBytes && this.front.length + this.back.length > 1)
      this.discard(this.shift()!);
    return before - this.length;
  }

  /** Puts older messages in front of the others. No thread may have been sent any. */
  unshift(batches: SharedBatch[]): void {
    for (const shared of batches.toReversed()) {
      this.front.push({ shared, from: 0 });
      this.length += shared.count;
      this.bytes += shared.bytes;
    }
  }

  /** The next slice for the thread, unless it has been sent enough. */
  nextToSend(): Slice | undefined {
    const slice = this.sentBytes < MAX_SENT_BYTES ? this.shift() : undefined;
    if (!slice) return undefined;
    slice.sentAt = performance.now();
    this.sent.push(slice);
    this.sentBytes += slice.shared.bytes;
    return slice;
  }

  /** @param total How many messages the thread has taken since it began, modulo 2³². */
  acknowledge(total: number): void {
    // The difference is signed, so that a stale figure changes nothing.
    let count = (total - this.taken) | 0;
    if (count > 0) this.taken = total;
    for (let head = this.sent[0]; head && count > 0; head = this.sent[0]) {
      const step = Math.min(count, head.shared.count - head.from);
      count -= step;
      head.from += step;
      this.length -= step;
      if (head.from < head.shared.count) break;
      this.sentBytes -= head.shared.bytes;
      this.discard(this.sent.shift()!);
    }
  }

  /** The thread has gone: what it did not take goes to the next. Without `total`, nothing that it had is repeated. */
  rewind(total: number | undefined): void {
    if (total === undefined) for (const slice of this.sent.splice(0)) this.discard(slice);
    else this.acknowledge(total);
    this.front.push(...this.sent.reverse());
    this.sent = [];
    this.sentBytes = 0;
    this.taken = 0;
  }

  /** Empties a queue that has no thread, and yields what was in it. */
  *drain(): Generator<Envelope> {
    for (let slice = this.shift(); slice; slice = this.shift()) {
      this.discard(slice);
      for (let index = slice.from; index < slice.shared.count; index++)
        yield envelopeAt(slice.shared.batch, index);
    }
  }

  clear(): void {
    for (let slice = this.shift(); slice; slice = this.shift()) this.discard(slice);
  }

  private shift(): Slice | undefined {
    if (this.front.length === 0) [this.front, this.back] = [this.back.reverse(), this.front];
    return this.front.pop();
  }

  private discard({ shared, from }: Slice): void {
    this.length -= shared.count - from;
    this.bytes -= shared.bytes;
    shared.release();
  }
}
