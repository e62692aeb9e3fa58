import { countOf, type Batch } from '../../protocol/envelope.js';
import type { JournalWriter } from '../../protocol/journal.js';
import type { ThreadSpec } from '../../protocol/thread-spec.js';
import type { Condition } from './condition.js';
import type { Dispatcher, Work } from './dispatcher.js';
import { ThreadMessage } from './message.js';
import type { Progress } from './progress.js';
import type { Sending } from './sending.js';
import { Task } from './task.js';
import type { Tasks } from './tasks.js';
import type { ThreadState } from './thread-state.js';

/**
 * This many messages in each heartbeat are written to the journal before their predicate runs. The remainder of a
 * burst is written only before a handler, since a write costs ten times what a predicate does.
 */
const JOURNAL_WRITES_PER_HEARTBEAT = 500;
/** After this many messages the loop yields, so that timers and the daemon's answers get a turn. */
const MAX_MESSAGES_PER_TURN = 1024;
const MAX_MESSAGES_PER_SCAN = 256;

const isActive = (task: Task): boolean => task.kind === 'work' && task.openQuestions === 0;
const isActiveMessage = (task: Task): boolean => task.msg !== undefined && isActive(task);

/** A batch, and the position of its next message. */
interface Cursor {
  batch: Batch;
  position: number;
  count: number;
}

export interface MessageLoopOptions {
  spec: ThreadSpec;
  state: ThreadState;
  progress: Progress;
  journal: JournalWriter;
  tasks: Tasks;
  sending: Sending;
  changed: Condition;
}

/** Takes messages from the batches in order, as fast as the module's `concurrency` allows. */
export class MessageLoop {
  private readonly batches: Cursor[] = [];
  private takenThisTurn = 0;
  private journalBudget = JOURNAL_WRITES_PER_HEARTBEAT;

  constructor(private readonly parts: MessageLoopOptions) {}

  /** Nothing is left to do but wait for people's answers. */
  get isIdle(): boolean {
    return !this.hasBacklog && this.parts.tasks.count(isActive) === 0;
  }

  add(batch: Batch, from: number): void {
    this.batches.push({ batch, position: from, count: countOf(batch) });
    this.parts.changed.notify();
  }

  /** Runs for as long as the thread does. */
  async run(dispatcher: Dispatcher, concurrency: number): Promise<never> {
    const { tasks, changed } = this.parts;
    for (;;) {
      while (this.hasBacklog && tasks.count(isActiveMessage) < concurrency) {
        if (this.takenThisTurn < MAX_MESSAGES_PER_TURN) this.takeSome(dispatcher);
        else await this.yieldToEventLoop();
      }
      this.writeJournal();
      if (this.isIdle) changed.notify();
      await changed.wait();
    }
  }

  resetJournalBudget(): void {
    this.journalBudget = JOURNAL_WRITES_PER_HEARTBEAT;
  }

  /** Records the thread's progress, in case its host dies now. */
  writeJournal(): void {
    const { journal, progress, tasks } = this.parts;
    journal.write(progress.taken, tasks.messagesInFlight, !this.isIdle);
  }

  private get hasBacklog(): boolean {
    return this.batches.length > 0 && !this.parts.state.isHalted;
  }

  /** Takes messages from the oldest batch, and starts a task for at most one of them. */
  private takeSome(dispatcher: Dispatcher): void {
    const { spec, journal, progress, tasks } = this.parts;
    const cursor = this.batches[0]!;
    const { batch, position, count } = cursor;
    const journalEach = spec.suspect || this.journalBudget > 0;
    if (journalEach) {
      this.journalBudget--;
      journal.write(progress.taken + 1, tasks.messagesInFlight + 1, true);
    } else if (!journal.isMarkedBusy) this.writeJournal();
    const end = Math.min(count, position + (journalEach ? 1 : MAX_MESSAGES_PER_SCAN));
    const found = this.scan(cursor, end, dispatcher);
    this.takenThisTurn += cursor.position - position;
    if (found) void tasks.run(new Task(found.msg), found.work);
    if (cursor.position < count) return;
    this.batches.shift();
    progress.countBatch(batch.text.length + batch.index.byteLength);
  }

  /**
   * Takes messages up to the first that needs work. This is the hot path. It is kept small because each thread's
   * JIT compiler has to optimise it anew.
   */
  private scan(
    cursor: Cursor,
    end: number,
    dispatcher: Dispatcher,
  ): { msg: ThreadMessage; work: Work } | undefined {
    const { state, progress } = this.parts;
    const { reply } = this.parts.sending;
    while (cursor.position < end && !state.isHalted) {
      const msg = new ThreadMessage(cursor.batch, cursor.position++, reply);
      progress.countTaken();
      const work = dispatcher.dispatch(msg);
      if (work) return { msg, work };
    }
    return undefined;
  }

  private async yieldToEventLoop(): Promise<void> {
    await new Promise(setImmediate);
    this.takenThisTurn = 0;
  }
}
