import { CBuffer } from '../api/cbuffer.js';
import type { Person } from '../api/chat.js';
import type { Envelope } from '../protocol/envelope.js';
import { keyOf } from './questions.js';

const MAX_MESSAGES_PER_CHAT = 200;
/** Above this size, the chats that have been quiet longest are forgotten. */
const MAX_TOTAL_CHARS = 8_000_000;
const ENTRY_OVERHEAD_CHARS = 400;

interface Entry {
  id: string;
  time: number;
  sender: Person;
  /** The number of characters that the message holds. */
  length: number;
  /** Builds the envelope on demand, since most messages are never asked for. */
  envelope(): Envelope;
}

const sizeOf = (entry: Entry): number => entry.length + ENTRY_OVERHEAD_CHARS;

/** The latest messages of each chat, in memory. They are sorted by time, since a catch-up can bring old ones late. */
export class History {
  private readonly chats = new Map<string, CBuffer<Entry>>();
  private newest?: CBuffer<Entry>;
  private size = 0;

  add(chat: string, entry: Entry): void {
    const entries = this.chats.get(chat) ?? new CBuffer<Entry>((a, b) => a.time - b.time);
    // The map keeps the chats in the order in which they last had a message.
    if (entries !== this.newest) this.chats.delete(chat);
    this.chats.set(chat, (this.newest = entries));
    entries.put(entry);
    this.size += sizeOf(entry);
    if (entries.length() > MAX_MESSAGES_PER_CHAT) this.size -= sizeOf(entries.delAt(0)!);
    if (this.size > MAX_TOTAL_CHARS) this.evictOldest();
  }

  /** Forgets a message that was deleted on the network. */
  remove(chat: string, id: string): void {
    this.chats.get(chat)?.filter((entry) => {
      if (entry.id === id) this.size -= sizeOf(entry);
      return entry.id !== id;
    });
  }

  latest(chat: string, count: number): Envelope[] {
    const entries = this.chats.get(chat);
    const found: Envelope[] = [];
    entries?.forEach((entry) => found.push(entry.envelope()), Math.max(0, entries.length() - count));
    return found;
  }

  /** Everyone who has a message in one of the account's chats, once for each name that they have used. */
  speakers(account: string): Person[] {
    const people = new Map<string, Person>();
    for (const [chat, entries] of this.chats) {
      if (chat.startsWith(keyOf(account, '')))
        entries.forEach(({ sender }) => people.set(keyOf(sender.id, sender.name), sender));
    }
    return [...people.values()].reverse();
  }

  private evictOldest(): void {
    for (const [chat, entries] of this.chats) {
      while (this.size > MAX_TOTAL_CHARS * 0.9 && entries.length() > 0)
        this.size -= sizeOf(entries.delAt(0)!);
      if (entries.length() > 0) return;
      this.chats.delete(chat);
    }
  }
}
