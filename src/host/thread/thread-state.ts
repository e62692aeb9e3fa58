import type { Fault } from '../../protocol/fault.js';
import type { ThreadSpec } from '../../protocol/thread-spec.js';
import { overMemory } from '../faults.js';
import type { DaemonLink } from './daemon-link.js';
import type { LogForwarder } from './log-forwarder.js';
import { isOverMemoryLimit } from './memory.js';
import type { Progress } from './progress.js';

export interface ThreadStateOptions {
  spec: ThreadSpec;
  counters: Uint32Array;
  link: DaemonLink;
  log: LogForwarder;
  progress: Progress;
}

/** Whether the thread still takes work, and each way in which it stops doing so. The daemon then ends the thread. */
export class ThreadState {
  /** The thread takes no more work. What it has not taken stays in the daemon's queue, for the next thread. */
  isHalted = false;
  hasCrashed = false;

  constructor(private readonly parts: ThreadStateOptions) {}

  halt(): void {
    this.isHalted = true;
  }

  exit(): void {
    this.halt();
    this.parts.link.post({ type: 'exit' });
  }

  /** Only the first crash is reported, since later ones are probably its effects. */
  crash(fault: Fault): void {
    if (this.hasCrashed) return;
    this.hasCrashed = true;
    this.halt();
    this.parts.progress.report();
    this.parts.link.post({ type: 'crashed', fault });
  }

  /** Reports that one piece of work has failed, which is a crash only under `"on_crash": "disable"`. */
  fail(fault: Fault): void {
    const { spec, log, progress } = this.parts;
    progress.countError();
    if (spec.haltOnThrow) this.crash(fault);
    else log.threw(fault);
  }

  /** Crashes if the thread uses more memory than it may. */
  checkMemory(): void {
    const { spec, counters } = this.parts;
    if (!this.hasCrashed && isOverMemoryLimit(counters, spec.memoryMb))
      this.crash({ message: overMemory(spec) });
  }
}
