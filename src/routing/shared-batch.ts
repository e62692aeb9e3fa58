import { countOf, type Batch } from '../protocol/envelope.js';

/** Roughly what the objects around a batch's text cost. */
const OVERHEAD = 400;

/** A batch that one or more queues hold. It crosses to a host once, however many threads there read it. */
export class SharedBatch {
  private static made = 0;
  readonly id: number = SharedBatch.made++;
  readonly count: number;
  readonly bytes: number;
  /** The hosts that keep a copy, and how to tell each that it is no longer needed. */
  readonly copies = new Map<object, () => void>();

  constructor(
    readonly batch: Batch,
    public holders = 1,
  ) {
    this.count = countOf(batch);
    this.bytes = batch.text.length + batch.index.byteLength + OVERHEAD;
  }

  release(): void {
    if (--this.holders === 0) this.copies.forEach((forget) => forget());
  }
}
