import { setImmediate } from 'node:timers/promises';
import { backoffDelay } from '../../util/backoff.js';
import { sleep } from '../../util/clock.js';
import { FatalError, messageOf, toError } from '../../util/errors.js';
import { asRecord } from '../../util/json.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { HttpRefusal, type Client } from './client.js';
import type { StreamEvent } from './frames.js';
import { compareIds, idOf, itemsOf, linkedQuery } from './paging.js';
import { Position } from './position.js';
import type { Quirks } from './software.js';

/** The lists that the stream carries and that can also be fetched, by their streaming event. */
const SOURCES = {
  notification: { name: 'notifications', path: '/api/v1/notifications', limit: 80 },
  update: { name: 'home timeline', path: '/api/v1/timelines/home', limit: 40 },
};

export const POLL_INTERVAL_MS = 15_000;
const REFETCH_INTERVAL_MS = 300_000;
/** This limit and the next stay well below the number of handled items that a `Position` remembers. */
const REFETCH_AFTER_EVENTS = 200;
const MAX_BUFFERED_EVENTS = 500;
const FIRST_RETRY_MS = 1000;
/** Without a stream, failed polls are the only sign that the instance is down. */
const MAX_FAILED_POLLS = 3;
/** Reading backwards holds the whole gap in memory. */
const MAX_BACKWARD_ITEMS = 1000;
/** A list that ends before the cursor with fewer items than this was cleared, and not cut off by the server. */
const MIN_CUT_OFF_ITEMS = 40;
/** The event loop gets a turn after this much JSON, because reading a status's HTML takes time. */
const MAX_BATCH_CHARACTERS = 100_000;

export interface FeedOptions {
  client: Client;
  context: AdapterContext;
  link: Link;
  quirks: Quirks;
  /** The instance and the account. */
  owner: string;
  deliver(event: StreamEvent, caughtUp: boolean): void;
}

interface Page {
  /** Oldest first. */
  items: unknown[];
  /** The newest id that the page covers, or `''`. It may be that of a muted item, which GoToSocial leaves out. */
  newestId: string;
}

/** One list for the life of one link. It merges the stream with fetches, so that each item is delivered once. */
export class Feed {
  private readonly source: (typeof SOURCES)[keyof typeof SOURCES];
  private readonly position: Position;
  /** Streamed events wait here until the first catch-up ends, to keep the order. Any overflow is fetched later. */
  private buffered: StreamEvent[] | undefined = [];
  private eventsSinceFetch = 0;
  private pause?: AbortController;

  constructor(
    private readonly code: keyof typeof SOURCES,
    private readonly options: FeedOptions,
  ) {
    this.source = SOURCES[code];
    this.position = new Position(options.context.state, `position:${code}`, options.owner);
    options.link.onEnd(() => this.pause?.abort());
  }

  /** On the very first run, all that exists already counts as handled. Call it before subscribing. */
  async markStart(): Promise<void> {
    if (this.position.cursor !== undefined) return;
    this.position.advance((await this.fetch()).newestId || '0');
    this.position.save();
  }

  onStreamed(event: StreamEvent): void {
    if (!this.buffered) this.deliverNew([event], false);
    else if (this.buffered.length < MAX_BUFFERED_EVENTS) this.buffered.push(event);
    if (++this.eventsSinceFetch === REFETCH_AFTER_EVENTS) this.pause?.abort();
  }

  /** Catches up, and then fetches until the link ends: often without a stream, and otherwise for what it left out. */
  async follow(hasStream: boolean): Promise<void> {
    const { link, context } = this.options;
    for (let failures = 0; !link.signal.aborted;) {
      this.pause = new AbortController();
      this.eventsSinceFetch = 0;
      let wait = hasStream ? REFETCH_INTERVAL_MS : POLL_INTERVAL_MS;
      try {
        // A regular poll stands in for the stream, so what it brings counts as live.
        await this.catchUp(hasStream || this.buffered !== undefined);
        failures = 0;
      } catch (error) {
        failures++;
        const isDown = !hasStream && this.code === 'notification' && failures === MAX_FAILED_POLLS;
        if (link.signal.aborted || error instanceof FatalError || isDown) return link.fail(toError(error));
        wait = backoffDelay(failures, FIRST_RETRY_MS, REFETCH_INTERVAL_MS);
        context.log.warn(
          `Could not catch up on the ${this.source.name}; trying again in ${wait / 1000} s: ${messageOf(error)}`,
        );
      }
      if (!link.signal.aborted) await sleep(context.clock, wait, this.pause.signal);
    }
  }

  private async catchUp(caughtUp: boolean): Promise<void> {
    for (;;) {
      const from = this.position.cursor!;
      // `min_id` gives the page just above the cursor; `since_id` would skip the middle of a long gap.
      const page = await this.fetch({ min_id: from });
      if (compareIds(page.newestId, from) <= 0) break;
      const items = page.items.filter((item) => compareIds(idOf(item), from) > 0);
      if (this.options.quirks.skipsGaps && items.length === page.items.length)
        await this.fillGap(items, from);
      await this.deliverInBatches(
        items.map((json) => this.eventFor(json)),
        caughtUp,
      );
      this.position.advance(page.newestId);
      this.position.save();
    }
    while (this.buffered?.length) await this.deliverInBatches(this.buffered.splice(0), false);
    this.buffered = undefined;
  }

  /** Reads backwards from the oldest of `items` to the id `from`, and puts what it finds in front of them. */
  private async fillGap(items: unknown[], from: string): Promise<void> {
    while (items.length > 0 && items.length < MAX_BACKWARD_ITEMS) {
      const oldestId = idOf(items[0]);
      const page = await this.fetch({ max_id: oldestId });
      const older = page.items.filter((item) => compareIds(idOf(item), oldestId) < 0);
      const missed = older.filter((item) => compareIds(idOf(item), from) > 0);
      items.unshift(...missed);
      if (missed.length < older.length) return;
      if (missed.length === 0) break;
    }
    if (items.length < MIN_CUT_OFF_ITEMS) return;
    this.options.context.log.warn(
      `Could read only the newest ${items.length} items of the ${this.source.name}, so older ones may have been missed.`,
    );
  }

  private async fetch(query: Record<string, string> = {}): Promise<Page> {
    const { client, link } = this.options;
    const { name, path, limit } = this.source;
    const response = await client.read(path, { ...query, limit }, link.signal).catch((error) => {
      if (!(error instanceof HttpRefusal && error.hasErrorBody && error.status === 403)) throw error;
      throw new FatalError(`${error.message} The bot needs the scope "read" to get its ${name}.`);
    });
    link.signal.throwIfAborted();
    const items = itemsOf(response).sort((a, b) => compareIds(idOf(a), idOf(b)));
    const newer = linkedQuery(response, 'prev');
    const ids = [idOf(items.at(-1)), newer?.min_id ?? newer?.since_id ?? ''];
    return { items, newestId: ids.sort(compareIds)[1]! };
  }

  /** Gives a fetched item the form in which the stream would have brought it. */
  private eventFor(json: unknown): StreamEvent {
    const raw = JSON.stringify({ stream: ['user'], event: this.code, payload: JSON.stringify(json) });
    return { code: this.code, raw, json };
  }

  private async deliverInBatches(events: StreamEvent[], caughtUp: boolean): Promise<void> {
    for (let start = 0, end = 0; start < events.length; start = end) {
      for (let size = 0; end < events.length && size < MAX_BATCH_CHARACTERS;)
        size += events[end++]!.raw.length;
      this.deliverNew(events.slice(start, end), caughtUp);
      await setImmediate();
      this.options.link.signal.throwIfAborted();
    }
  }

  /** Saves the position before delivering, so that a crash in between may lose a message but never repeats one. */
  private deliverNew(events: StreamEvent[], caughtUp: boolean): void {
    const fresh = events.filter(({ json }) => this.position.markHandled(keyOf(json), idOf(json)));
    this.position.save();
    for (const event of fresh) this.options.deliver(event, caughtUp);
  }
}

/** A status counts as one mention, however many notifications name it. */
function keyOf(item: unknown): string {
  const { type, status } = asRecord(item);
  return type === 'mention' ? `status ${idOf(status)}` : idOf(item);
}
