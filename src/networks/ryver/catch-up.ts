import { sleep } from '../../util/clock.js';
import { messageOf, RefusedError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import { RecentMap } from '../../util/recent-map.js';
import type { Link } from '../link.js';
import type { Entry } from './directory.js';
import type { Moderators } from './moderators.js';
import { AS_JSON, at, literal } from './odata.js';
import type { Frame } from './realtime.js';
import type { Self, Session } from './session.js';
import type { Message } from './types/records.js';

/** Each chat costs a request after every reconnect. */
const MAX_CHATS = 200;
const MAX_MESSAGES = 1000;
/** Catching up starts this much earlier: a dead link is noticed late, and `last` is saved only now and then. */
const MARGIN_MS = 5 * 60_000;
const SAVE_INTERVAL_MS = 60_000;
const RETRY_INTERVAL_MS = 30_000;

/** By Ryver's clock: when the bot first listened, and when it last knew that it had missed nothing. */
type Listening = { first: number; last: number };

/** What a chat may have missed: all that is newer than both the key `after` and the time `since`. */
type Gap = { after?: string; since: number; fetching?: Promise<void> };

/** Fetches what was said while no link was up, and sees that no message is handed on twice. */
export class CatchUp {
  private readonly gaps = new Map<string, Gap>();
  private readonly seen = new RecentMap<string, true>(20_000);

  constructor(
    private readonly session: Session,
    private readonly moderators: Moderators,
    private readonly deliver: (frame: Frame, self: Self, time?: number) => void,
  ) {}

  /** Records a message as seen, and says whether it is new. */
  isNew(chat: string, key: string): boolean {
    if (this.seen.has(`${chat} ${key}`)) return false;
    this.seen.set(`${chat} ${key}`, true);
    // Keys are padded with zeros, so they sort as text.
    if (key > (this.cursor(chat) ?? '')) this.session.context.state.set(`cursor ${chat}`, key);
    return true;
  }

  /** Call it before the socket opens: the first live message in a chat would hide the gap before it. */
  open(rooms: string[], self: Self): void {
    const { context, directory } = this.session;
    const listening = context.state.get<Listening>('listening');
    if (!listening) return;
    const people = directory
      .entries('users')
      .filter(({ jid, record }) => jid !== self.jid && record.active !== false);
    const chats = [...rooms, ...people.map(({ jid }) => jid)].map((jid) => ({
      jid,
      after: this.cursor(jid),
    }));
    chats.sort((a, b) => compareKeys(b.after ?? '', a.after ?? ''));
    const skipped = chats.slice(MAX_CHATS).filter(({ jid, after }) => after ?? rooms.includes(jid)).length;
    if (skipped > 0) {
      context.log.warn(
        `Missed messages are fetched for ${MAX_CHATS} chats. The ${skipped} quietest are left out.`,
      );
    }
    for (const { jid, after } of chats.slice(0, MAX_CHATS)) {
      const since = Math.max(listening.last - MARGIN_MS, after ? 0 : listening.first);
      // A gap that an earlier link left open starts earlier.
      if (!this.gaps.has(jid)) this.gaps.set(jid, { after, since });
    }
  }

  /** Saves that nothing has been missed up to now, unless a gap is still open. */
  recordAlive(): void {
    const { context, rest } = this.session;
    const now = rest.serverNow();
    const listening = context.state.get<Listening>('listening');
    if (listening && (this.gaps.size > 0 || now - listening.last < SAVE_INTERVAL_MS)) return;
    context.state.set('listening', { first: listening?.first ?? now, last: now });
  }

  /** Closes every gap, one chat at a time, and returns to those that failed. */
  async closeAll(link: Link, self: Self): Promise<void> {
    while (this.gaps.size > 0 && !link.signal.aborted) {
      for (const jid of [...this.gaps.keys()]) await this.close(jid, link, self);
      if (this.gaps.size > 0) await sleep(this.session.context.clock, RETRY_INTERVAL_MS, link.signal);
    }
  }

  /** Hands on what this chat has missed, if anything. It never rejects. */
  async close(jid: string, link: Link, self: Self): Promise<void> {
    const gap = this.gaps.get(jid);
    if (!gap || link.signal.aborted) return;
    await (gap.fetching ??= this.fill(jid, gap, link, self).finally(() => (gap.fetching = undefined)));
  }

  private async fill(jid: string, gap: Gap, link: Link, self: Self): Promise<void> {
    const { context, directory } = this.session;
    const chat = directory.byJid(jid);
    try {
      const missed = chat ? await this.fetch(chat, gap, link) : [];
      const authors = missed.map(({ from }) => asRecord(from).id);
      await directory.find(() => authors.every((id) => directory.byId('users', id)) || undefined);
      if (missed.length > 0) await this.moderators.refresh(jid, link);
      link.signal.throwIfAborted();
      for (const message of missed) {
        const from = directory.byId('users', asRecord(message.from).id)?.jid;
        const to = chat?.collection === 'users' && from !== self.jid ? self.jid : jid;
        const { id: key, body: text, subtype, extras, createSource } = message;
        const frame = { type: 'chat', key, from, to, text, subtype, extras, createSource };
        this.deliver(frame, self, Date.parse(message.when) || undefined);
      }
      this.gaps.delete(jid);
    } catch (error) {
      if (link.signal.aborted) return;
      const isFinal = error instanceof RefusedError;
      if (isFinal) this.gaps.delete(jid);
      // A direct chat that has never been used may not exist.
      const level = isFinal && !gap.after ? 'debug' : 'warn';
      context.log[level](`What was missed in ${chat?.name} could not be fetched: ${messageOf(error)}`);
    }
  }

  /** Oldest first. */
  private async fetch(chat: Entry, { after, since }: Gap, link: Link): Promise<Message[]> {
    const { context, rest } = this.session;
    const path = `${at(chat.collection, chat)}/Chat.History()`;
    const query = after ? { ...AS_JSON, $filter: `id gt ${literal(after)}`, $orderby: 'when asc' } : AS_JSON;
    const missed: Message[] = [];
    let read = 0;
    for await (const message of rest
      .within(link.signal)
      .list<Message>(path, query, { limit: MAX_MESSAGES })) {
      const time = Date.parse(message.when);
      // Without a cursor only the time tells old from new, and the history comes newest first.
      if (!after && !(time >= since)) break;
      read++;
      if (asString(message.id) > (after ?? '') && !(time < since)) missed.push(message);
    }
    if (read === MAX_MESSAGES) {
      context.log.warn(`Only ${MAX_MESSAGES} of the messages missed in ${chat.name} were fetched.`);
    }
    return missed.sort((a, b) => compareKeys(a.id, b.id));
  }

  private cursor(chat: string): string | undefined {
    return this.session.context.state.get<string>(`cursor ${chat}`);
  }
}

const compareKeys = (a: string, b: string): number => Number(a > b) - Number(a < b);
