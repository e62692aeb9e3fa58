// What is set for single chats, as the daemon and the threads both look it up.
import type { TextsByLanguage } from '../api/text-catalog.js';

/** What a thread needs in order to speak each chat's language without asking the daemon. */
export interface ThreadChats {
  language: string;
  /** The chats that have a language of their own, by id as the owner wrote it. */
  languages: [id: string, language: string][];
  /** For each account, the characters that it folds into others when it compares chats' ids. */
  caseMaps: [account: string, map: Record<string, string>][];
  /** The owner's replacements for Bulkhead's texts, and for the module's. */
  texts: TextsByLanguage;
  moduleTexts: TextsByLanguage;
}

/** An account's way of comparing ids. */
export interface IdFolder {
  fold(id: string): string;
}

/** Values by chat id, found in any case that the account's network allows. */
export class ChatTable<Value> {
  private readonly folded = new WeakMap<IdFolder, Map<string, Value>>();

  constructor(private readonly entries: readonly (readonly [id: string, value: Value])[]) {}

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  get(account: IdFolder, id: string): Value | undefined {
    if (this.isEmpty) return undefined;
    if (!this.folded.has(account))
      this.folded.set(account, new Map(this.entries.map(([key, value]) => [account.fold(key), value])));
    return this.folded.get(account)!.get(account.fold(id));
  }
}

declare module './thread-spec.js' {
  interface ThreadSpec {
    /** By chat id, the settings that go on top of `settings` there. */
    chatSettings: Record<string, Record<string, unknown>>;
    chats: ThreadChats;
  }
}
