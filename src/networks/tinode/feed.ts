import { setImmediate as nextTurn } from 'node:timers/promises';
import { CBuffer } from '../../api/cbuffer.js';
import type { Cursor } from './cursors.js';
import type { MessageReader } from './messages.js';
import type { TinodeData } from './protocol.js';
import { retryInBackground } from './retry.js';
import type { ConnectionScope } from './scope.js';
import { MAX_PAGE_MESSAGES, type Frame } from './session.js';

/** A message further ahead of the cursor than this is dropped, and fetched again when the cursor gets there. */
const MAX_BUFFERED_MESSAGES = 3 * MAX_PAGE_MESSAGES;
/** After parsing a frame longer than this, the feed yields to the event loop. */
const YIELD_AFTER_CHARS = 4096;

/** Hands one topic's messages to the modules: in order, each once, fetching whatever did not arrive by itself. */
export class Feed {
  private readonly waiting = new CBuffer<Frame<TinodeData>>((a, b) => a.json.seq - b.json.seq, true);
  private cursor?: Cursor;
  /** The highest `seq` known to exist. */
  private latest = 0;
  /** History has been fetched up to this `seq`, so any message below it that is not waiting was deleted. */
  private fetched = 0;
  /** The highest `seq` when the bot attached. Later messages came live, even if a flood makes it fetch them. */
  private missedUpTo = 0;
  private draining?: Promise<void>;

  constructor(
    private readonly topic: string,
    private readonly scope: ConnectionScope,
    private readonly reader: MessageReader,
    private readonly signal: AbortSignal,
  ) {}

  get started(): boolean {
    return this.cursor !== undefined;
  }

  /** Starts delivering, from the message after `cursor`. */
  start(cursor: Cursor): void {
    if (this.started || this.signal.aborted) return;
    this.moveTo(cursor);
    this.expect(0);
  }

  /** Takes any message of the topic, live or from a history that somebody asked for. */
  accept(frame: Frame<TinodeData>): void {
    const { seq } = frame.json;
    if (this.cursor && seq > this.cursor.seq && seq <= this.cursor.seq + MAX_BUFFERED_MESSAGES)
      this.waiting.put(frame);
    this.expect(seq);
  }

  /** Delivers what was said while the bot was not attached. */
  catchUpTo(seq: number): void {
    this.missedUpTo = seq;
    this.expect(seq);
  }

  /** Records that the topic has a message with this `seq`, and delivers all up to it. */
  private expect(seq: number): void {
    this.latest = Math.max(this.latest, seq);
    if (this.draining || !this.isBehind()) return;
    const what = `catch up on ${this.topic}`;
    this.draining = retryInBackground(this.scope.context, this.signal, what, () => this.drain()).then(() => {
      this.draining = undefined;
      // A message may have arrived since the loop ended. If a gap remains, the server refused to fill it, and the
      // next message will start another try.
      if (this.nextIsWaiting()) this.expect(0);
    });
  }

  /** Resolves once what has arrived so far has been delivered to the modules. */
  async drained(): Promise<void> {
    await this.draining;
  }

  private isBehind(): boolean {
    return this.cursor !== undefined && this.cursor.seq < this.latest && !this.signal.aborted;
  }

  private nextIsWaiting(): boolean {
    return this.waiting.getAt(0)?.json.seq === this.cursor!.seq + 1;
  }

  private async drain(): Promise<void> {
    let unread = false;
    while (this.isBehind()) {
      const cursor = this.cursor!;
      const beforeWaiting = (this.waiting.getAt(0)?.json.seq ?? Infinity) - 1;
      if (this.nextIsWaiting()) unread = (await this.deliver(this.waiting.getAt(0)!)) || unread;
      else if (cursor.seq < this.fetched)
        this.moveTo({ ...cursor, seq: Math.min(this.fetched, beforeWaiting) });
      else
        await this.fetch(
          cursor.seq + 1,
          Math.min(cursor.seq + MAX_PAGE_MESSAGES, this.latest, beforeWaiting),
        );
    }
    if (unread && !this.signal.aborted) {
      this.scope.session.note({ topic: this.topic, what: 'read', seq: this.cursor!.seq });
    }
  }

  /** Requests a range of history. Its messages arrive through `accept`, as live ones do. */
  private async fetch(first: number, last: number): Promise<void> {
    await this.scope.session.read(this.topic, { since: first, before: last + 1 });
    this.fetched = last;
  }

  /** Advances the cursor past the message, and returns whether it was one for the modules. */
  private async deliver(frame: Frame<TinodeData>): Promise<boolean> {
    const { seq, ts } = frame.json;
    const inbound = await this.reader.read(frame);
    // A press may be read together with the receipt for its form, which the question must get first.
    if (inbound?.press) await nextTurn();
    if (this.signal.aborted) return false;
    this.waiting.delAt(0);
    this.moveTo({ seq, time: Date.parse(ts) || this.cursor!.time });
    if (inbound)
      this.scope.context.receive({ ...inbound, caughtUp: seq <= Math.min(this.fetched, this.missedUpTo) });
    if (frame.raw.length > YIELD_AFTER_CHARS) await nextTurn();
    return inbound !== undefined;
  }

  private moveTo(cursor: Cursor): void {
    this.cursor = cursor;
    this.scope.cursors.set(this.topic, cursor);
  }
}
