import type { ChatRef } from '../../api/chat.js';
import { messageOf, RefusedError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import { RecentMap } from '../../util/recent-map.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import type { Rest } from './rest.js';
import type { Group, User } from './types/records.js';

export const COLLECTIONS = ['users', 'forums', 'workrooms'] as const;
export type Collection = (typeof COLLECTIONS)[number];

/** A user, forum or team. `jid` is bare. */
export interface Entry {
  collection: Collection;
  id: number;
  jid: string;
  name: string;
  record: User | Group;
}

/** Unknown names and announced changes cause a reload at most this often. */
const MIN_RELOAD_INTERVAL_MS = 30_000;
/** Not every change is announced: a new username is not. */
const MAX_AGE_MS = 3_600_000;

/** Presence may add `/resource`. */
export const bareJid = (jid: unknown): string => asString(jid).split('/', 1)[0]!;

export const chatOf = ({ jid, name, collection }: Entry): ChatRef => ({
  id: jid,
  name,
  direct: collection === 'users',
});

/** All users, forums and teams, kept across restarts. Only it can tell a user's JID from a room's. */
export class Directory {
  private readonly lists = new Map<Collection, { loadedAt: number; entries: Entry[] }>();
  private jids = new Map<string, Entry>();
  /** JIDs and user ids that Ryver has used and the directory lacked. One that is never listed costs one reload. */
  private readonly unlisted = new RecentMap<unknown, true>(1000);
  /** Those of them that turned up after the latest reload began. */
  private readonly awaitingReload = new Set<unknown>();
  private reloading?: Promise<void>;
  private lastReload = -Infinity;
  private stale = false;
  private link?: Link;

  constructor(
    private readonly rest: Rest,
    private readonly context: AdapterContext,
  ) {
    for (const collection of COLLECTIONS) {
      const stored = context.state.get<{ loadedAt: number; records: unknown[] }>(collection);
      if (stored) this.index(collection, stored.records, stored.loadedAt);
    }
  }

  entries(collection: Collection): readonly Entry[] {
    return this.lists.get(collection)?.entries ?? [];
  }

  byJid(jid: unknown): Entry | undefined {
    return this.jids.get(bareJid(jid));
  }

  byId(collection: Collection, id: unknown): Entry | undefined {
    return this.entries(collection).find((entry) => entry.id === id);
  }

  /** Records that Ryver has used these JIDs or user ids. Says whether any is unknown and new, so a reload is due. */
  noteUsed(names: readonly unknown[]): boolean {
    const isKnown = (name: unknown): boolean => Boolean(this.byJid(name) ?? this.byId('users', name));
    const fresh = names.filter((name) => !isKnown(name) && !this.unlisted.has(name));
    for (const name of fresh) {
      this.unlisted.set(name, true);
      this.awaitingReload.add(name);
    }
    if (fresh.length > 0) this.markStale();
    return fresh.length > 0;
  }

  /** Whether Ryver has used this JID although the directory lacks it. */
  isUnlisted(jid: string): boolean {
    return this.unlisted.has(jid) && !this.byJid(jid);
  }

  /** Reloads at once, whatever the throttle says, if one of these JIDs turned up after the latest reload began. */
  async reloadFor(jids: readonly unknown[]): Promise<void> {
    const isAwaited = (): boolean => jids.some((jid) => this.awaitingReload.has(jid) && !this.byJid(jid));
    while (isAwaited()) {
      if (!this.reloading) this.lastReload = -Infinity;
      await this.reload();
    }
  }

  /** Runs `search`, and if that finds nothing, runs it again after a throttled reload. */
  async find<Found>(search: () => Found | undefined): Promise<Found | undefined> {
    await this.loadMissing();
    const found = search();
    if (found !== undefined) return found;
    await this.reload();
    return search();
  }

  async load(collections: readonly Collection[] = COLLECTIONS): Promise<void> {
    const rest = this.rest.within(this.link?.signal);
    for (const collection of collections) {
      const records: unknown[] = [];
      try {
        for await (const record of rest.list(collection)) records.push(record);
      } catch (error) {
        // A guest may be barred from a whole list, and can still work with the others.
        if (!(error instanceof RefusedError && error.status === 403)) throw error;
        this.context.log.warn(`This account may not list ${collection}: ${error.message}`);
      }
      this.store(collection, records, this.context.clock.now());
    }
  }

  async loadMissing(): Promise<void> {
    const missing = () => COLLECTIONS.filter((collection) => !this.lists.has(collection));
    while (missing().length > 0) await (this.reloading ?? this.trackLoad(this.load(missing())));
  }

  /** Fetches everything again, unless that was done a moment ago. A failure leaves the old copy in use. */
  async reload(): Promise<void> {
    const { clock, log } = this.context;
    if (!this.reloading) {
      if (clock.monotonic() - this.lastReload < MIN_RELOAD_INTERVAL_MS) return;
      this.lastReload = clock.monotonic();
      this.stale = false;
      this.awaitingReload.clear();
    }
    await (this.reloading ?? this.trackLoad(this.load())).catch((error: unknown) => {
      this.stale = true;
      if (this.link) log.warn(`The list of users and rooms could not be fetched again: ${messageOf(error)}`);
    });
  }

  /** Makes `keepFresh` reload at its next check. */
  markStale(): void {
    this.stale = true;
  }

  /** Reloads in the background for as long as the link lasts. */
  keepFresh(link: Link): void {
    const { clock } = this.context;
    let cancel: () => void;
    const check = (): void => {
      const isOld = [...this.lists.values()].some(({ loadedAt }) => clock.now() - loadedAt > MAX_AGE_MS);
      if (this.stale || isOld) void this.reload();
      cancel = clock.after(MIN_RELOAD_INTERVAL_MS, check);
    };
    this.link = link;
    check();
    link.onEnd(() => {
      cancel();
      this.link = undefined;
    });
  }

  /** Adds or updates one record that the bot has just made or fetched. */
  put(collection: Collection, record: User | Group): void {
    const list = this.lists.get(collection);
    if (!list) return;
    const others = list.entries.filter(({ id }) => id !== asRecord(record).id).map((entry) => entry.record);
    this.store(collection, [...others, record], list.loadedAt);
  }

  private trackLoad(loading: Promise<void>): Promise<void> {
    return (this.reloading = loading.finally(() => (this.reloading = undefined)));
  }

  private store(collection: Collection, records: unknown[], loadedAt: number): void {
    this.index(collection, records, loadedAt);
    this.context.state.set(collection, { loadedAt, records });
  }

  private index(collection: Collection, records: unknown[], loadedAt: number): void {
    const entries = new Map<number, Entry>();
    for (const record of records) {
      const { id, jid, displayName, username, name } = asRecord(record);
      if (typeof id !== 'number') continue;
      const shown = asString(name) || asString(displayName) || asString(username);
      entries.set(id, { collection, id, jid: bareJid(jid), name: shown, record: record as User | Group });
    }
    this.lists.set(collection, { loadedAt, entries: [...entries.values()] });
    const all = COLLECTIONS.flatMap((each) => this.entries(each)).filter(({ jid }) => jid);
    this.jids = new Map(all.map((entry) => [entry.jid, entry]));
  }
}
