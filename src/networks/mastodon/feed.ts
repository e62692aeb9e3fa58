import { backoffDelay } from '../../util/backoff.js';
import { sleep } from '../../util/clock.js';
import { FatalError, messageOf, toError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { HttpRefusal, itemsOf, type Client } from './client.js';
import type { StreamEvent } from './frames.js';
import { compareIds, Position } from './position.js';

/** The lists that the stream carries and that can also be fetched, by their streaming event. */
const SOURCES = {
  notification: { name: 'notifications', path: '/api/v1/notifications', limit: 80 },
  update: { name: 'home timeline', path: '/api/v1/timelines/home', limit: 40 },
};

const REFETCH_INTERVAL_MS = 300_000;
/** This limit and the next stay well below the number of handled items that a `Position` remembers. */
const REFETCH_AFTER_EVENTS = 200;
const MAX_BUFFERED_EVENTS = 500;
const FIRST_RETRY_MS = 1000;

export interface FeedOptions {
  client: Client;
  context: AdapterContext;
  link: Link;
  /** The instance and the account. */
  owner: string;
  deliver(event: StreamEvent, caughtUp: boolean): void;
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
    const newest = await this.fetch({ limit: 1 });
    this.position.advance(idOf(newest.at(-1)) || '0');
    this.position.save();
  }

  live(event: StreamEvent): void {
    if (!this.buffered) this.deliverNew([event], false);
    else if (this.buffered.length < MAX_BUFFERED_EVENTS) this.buffered.push(event);
    if (++this.eventsSinceFetch === REFETCH_AFTER_EVENTS) this.pause?.abort();
  }

  /** Closes the gap, and then looks now and again for what the stream left out, until the link ends. */
  async follow(): Promise<void> {
    const { link, context } = this.options;
    for (let failures = 0; !link.signal.aborted;) {
      this.pause = new AbortController();
      this.eventsSinceFetch = 0;
      let wait = REFETCH_INTERVAL_MS;
      try {
        await this.catchUp();
        failures = 0;
      } catch (error) {
        if (link.signal.aborted || error instanceof FatalError) return link.fail(toError(error));
        wait = backoffDelay(++failures, FIRST_RETRY_MS, REFETCH_INTERVAL_MS);
        context.log.warn(
          `Could not catch up on the ${this.source.name}; trying again in ${wait / 1000} s: ${messageOf(error)}`,
        );
      }
      await sleep(context.clock, wait, this.pause.signal);
    }
  }

  private async catchUp(): Promise<void> {
    for (;;) {
      const from = this.position.cursor!;
      // `min_id` gives the page just above the cursor; `since_id` would skip the middle of a long gap.
      const page = await this.fetch({ min_id: from, limit: this.source.limit });
      const items = page.filter((item) => compareIds(idOf(item), from) > 0);
      if (items.length === 0) break;
      this.position.advance(idOf(items.at(-1)));
      const events = items.map((json) => {
        const raw = JSON.stringify({ stream: ['user'], event: this.code, payload: JSON.stringify(json) });
        return { code: this.code, raw, json };
      });
      this.deliverNew(events, true);
    }
    const buffered = this.buffered;
    this.buffered = undefined;
    if (buffered?.length) this.deliverNew(buffered, false);
  }

  /** One page, oldest first. */
  private async fetch(params: Record<string, string | number>): Promise<unknown[]> {
    const { client, link } = this.options;
    const response = await client.read(this.source.path, params, link.signal).catch((error) => {
      if (!(error instanceof HttpRefusal && error.hasErrorBody && error.status === 403)) throw error;
      throw new FatalError(`${error.message} The bot needs the scope "read" to get its ${this.source.name}.`);
    });
    link.signal.throwIfAborted();
    if (response.status === 206) throw new Error(`the instance is rebuilding the ${this.source.name}`);
    return itemsOf(response).sort((a, b) => compareIds(idOf(a), idOf(b)));
  }

  /** Saves the position before delivering, so that a crash in between may lose a message but never repeats one. */
  private deliverNew(events: StreamEvent[], caughtUp: boolean): void {
    const fresh = events.filter(({ json }) => this.position.markHandled(keyOf(json), idOf(json)));
    this.position.save();
    for (const event of fresh) this.options.deliver(event, caughtUp);
  }
}

function idOf(item: unknown): string {
  return asString(asRecord(item).id);
}

/** A status counts as one mention, however many notifications name it. */
function keyOf(item: unknown): string {
  const { type, status } = asRecord(item);
  return type === 'mention' ? `status ${idOf(status)}` : idOf(item);
}
