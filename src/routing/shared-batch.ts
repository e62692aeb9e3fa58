import { countOf, type Batch } from '../protocol/envelope.js';

/** Roughly what the objects around a batch's text cost. */
const OVERHEAD_BYTES = 400;

/** A batch that one or more queues hold. It is sent to a host only once, however many threads there read it. */
export class SharedBatch {
  private static nextId = 0;
  readonly id: number = SharedBatch.nextId++;
  readonly count: number;
  readonly bytes: number;
  /** For each host that caches the batch, a function that tells the host to drop its copy. */
  readonly copies = new Map<object, () => void>();

  constructor(
    readonly batch: Batch,
    public holders = 1,
  ) {
    this.count = countOf(batch);
    this.bytes = batch.text.length + batch.index.byteLength + OVERHEAD_BYTES;
  }

  release(): void {
    if (--this.holders === 0) this.copies.forEach((forget) => forget());
  }
}
