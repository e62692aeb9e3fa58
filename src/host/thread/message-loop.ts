import { countOf, type Batch } from '../../protocol/envelope.js';
import type { JournalWriter } from '../../protocol/journal.js';
import { Counter } from '../../protocol/thread-health.js';
import type { Dispatcher, Work } from './dispatcher.js';
import { ThreadMessage, type Reply } from './message.js';
import type { Task, Tasks } from './tasks.js';

/**
 * So many messages a beat are journalled before their predicate. The rest of a burst is journalled only before a
 * handler, since a write costs ten times what a predicate does.
 */
const NOTES_PER_BEAT = 500;
/** Messages after which timers and the daemon's answers get a turn. */
const LONGEST_RUN = 1024;
const SKIM = 256;

const holdsPlace = (task: Task): boolean => task.msg !== undefined && task.asking === 0;
const hasMessage = (task: Task): boolean => task.msg !== undefined;
const isActive = (task: Task): boolean => task.asking === 0;

interface Cursor {
  batch: Batch;
  position: number;
  count: number;
}

export interface MessageLoopOptions {
  tasks: Tasks;
  journal: JournalWriter;
  counters: Uint32Array;
  reply: Reply;
  /** Journal every message: this thread may be the one that killed a host. */
  careful: boolean;
  onBatchTaken(size: number): void;
  onIdle(): void;
}

/** Takes messages from the batches in order, as fast as the module's `concurrency` allows. */
export class MessageLoop {
  taken = 0;
  private readonly batches: Cursor[] = [];
  private outlet?: { dispatcher: Dispatcher; concurrency: number };
  private halted = false;
  private pumping = false;
  private resting = false;
  private runLength = 0;
  private notesLeft = NOTES_PER_BEAT;

  constructor(private readonly parts: MessageLoopOptions) {}

  /** Nothing is left to do but wait for people's answers. */
  get isIdle(): boolean {
    return !this.hasBacklog && this.parts.tasks.count(isActive) === 0;
  }

  open(dispatcher: Dispatcher, concurrency: number): void {
    this.outlet = { dispatcher, concurrency };
    this.run();
  }

  /** What is not yet taken stays in the daemon's queue, for the next thread. */
  halt(): void {
    this.halted = true;
  }

  add(batch: Batch, from: number): void {
    this.batches.push({ batch, position: from, count: countOf(batch) });
    this.run();
  }

  run(): void {
    if (this.pumping || this.resting) return;
    this.pumping = true;
    this.parts.tasks.outside(() => this.takeWhatFits());
    this.pumping = false;
    if (!this.isIdle) return;
    this.note();
    this.parts.onIdle();
  }

  beat(): void {
    this.notesLeft = NOTES_PER_BEAT;
  }

  /** Records how far the thread is, for the case that its host dies now. */
  note(): void {
    const { journal, tasks } = this.parts;
    journal.write(this.taken, tasks.count(hasMessage), !this.isIdle);
  }

  private get hasBacklog(): boolean {
    return this.batches.length > 0 && !this.halted;
  }

  private takeWhatFits(): void {
    const { tasks, journal, careful } = this.parts;
    if (!this.outlet) return;
    const { dispatcher, concurrency } = this.outlet;
    while (this.hasBacklog && tasks.count(holdsPlace) < concurrency) {
      if (this.runLength >= LONGEST_RUN) return this.rest();
      const head = this.batches[0]!;
      const { batch, position, count } = head;
      const noted = careful || this.notesLeft > 0;
      if (noted) {
        this.notesLeft--;
        journal.write(this.taken + 1, tasks.count(hasMessage) + 1, true);
      } else if (!journal.isMarkedBusy) this.note();
      const found = this.skim(head, Math.min(count, position + (noted ? 1 : SKIM)), dispatcher);
      this.runLength += head.position - position;
      if (found) void tasks.run(`Handling ${found.msg.code}`, found.msg, found.work);
      if (head.position === count) {
        this.batches.shift();
        this.parts.onBatchTaken(batch.text.length + batch.index.byteLength);
      }
    }
  }

  /** Takes messages up to the first that needs work. Every thread compiles this loop for itself, so it stays small. */
  private skim(
    head: Cursor,
    end: number,
    dispatcher: Dispatcher,
  ): { msg: ThreadMessage; work: Work } | undefined {
    const { counters, reply } = this.parts;
    while (head.position < end && !this.halted) {
      const msg = new ThreadMessage(head.batch, head.position++, reply);
      counters[Counter.taken] = ++this.taken;
      const work = dispatcher.offer(msg);
      if (work) return { msg, work };
    }
    return undefined;
  }

  private rest(): void {
    this.resting = true;
    setImmediate(() => {
      this.resting = false;
      this.runLength = 0;
      this.run();
    });
  }
}
