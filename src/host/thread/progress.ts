import { Counter } from '../../protocol/thread-health.js';
import type { DaemonLink } from './daemon-link.js';

/** After this much has been taken, the daemon is told at once, so that it sends more. */
const REPORT_AFTER_BYTES = 32 * 1024;
/** Roughly what the objects around a batch's text cost. */
const BATCH_OVERHEAD_BYTES = 400;

/** Counts what the thread has done, and tells the daemon, which then removes the taken messages from its queue. */
export class Progress {
  /** The number of messages taken since the thread began. */
  taken = 0;
  private counts = { handled: 0, seconds: 0, errors: 0 };
  private reportedTaken = 0;
  private unreportedBytes = 0;

  constructor(
    private readonly link: DaemonLink,
    private readonly counters: Uint32Array,
  ) {}

  /** The count is also in shared memory, where the host can read it after the thread has died. */
  countTaken(): void {
    this.counters[Counter.taken] = ++this.taken;
  }

  countBatch(bytes: number): void {
    this.unreportedBytes += bytes + BATCH_OVERHEAD_BYTES;
    if (this.unreportedBytes >= REPORT_AFTER_BYTES) this.report();
  }

  countHandled(milliseconds: number): void {
    this.counts.handled++;
    this.counts.seconds += milliseconds / 1000;
  }

  countError(): void {
    this.counts.errors++;
  }

  report(): void {
    const { taken, counts } = this;
    if (taken === this.reportedTaken && counts.handled + counts.errors === 0) return;
    this.link.post({ type: 'progress', taken, ...counts });
    this.counts = { handled: 0, seconds: 0, errors: 0 };
    this.reportedTaken = taken;
    this.unreportedBytes = 0;
  }
}
