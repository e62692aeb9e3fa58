import { asArray, asString } from '../../util/json.js';
import { RecentMap } from '../../util/recent-map.js';
import type { AdapterContext, Inbound } from '../adapter.js';
import { commandPart } from './compose.js';
import type { Fields } from './protocol.js';

/** What one character says or does to another. Presence and moderation still pass, as they are facts about a room. */
const FILTERED_CODES = new Set(['MSG', 'PRI', 'LRP', 'RLL', 'TPN', 'CIU']);
/** A notice takes a turn in the outbox, so an ignored character must not be able to cause one with each message. */
const NOTICE_INTERVAL_MS = 60_000;

/** The account's ignore list. The server only keeps it, and leaves the filtering to each client. */
export class IgnoreList {
  /** The names are in lower case. */
  private names = new Set<string>();
  private readonly lastNoticeAt = new RecentMap<string, number>(1000);

  constructor(private readonly context: AdapterContext) {}

  /** A login brings the list anew, or nothing if it is empty. */
  clear(): void {
    this.names.clear();
  }

  /** Applies an `IGN` frame: the whole list, or one change to it. */
  update({ action, character, characters }: Fields): void {
    const fold = (name: unknown): string => asString(name).toLowerCase();
    if (action === 'init' || action === 'list') this.names = new Set(asArray(characters).map(fold));
    else if (action === 'add') this.names.add(fold(character));
    else if (action === 'delete') this.names.delete(fold(character));
  }

  blocks({ code, sender }: Inbound): boolean {
    if (this.names.size === 0 || !sender) return false;
    return FILTERED_CODES.has(code) && this.names.has(sender.id.toLowerCase());
  }

  /** Has the server tell a character that their private message was ignored. */
  notify(character: string): void {
    const now = this.context.clock.monotonic();
    if (now - (this.lastNoticeAt.get(character) ?? -Infinity) < NOTICE_INTERVAL_MS) return;
    this.lastNoticeAt.set(character, now);
    // The notice is a courtesy, so nothing needs doing if it fails.
    this.context.send([commandPart('IGN', { action: 'notify', character })]).catch(() => undefined);
  }
}
