// What a module's thread can ask of the daemon. Whatever comes from the module itself is `unknown` here.
import type { ChatRef, Person } from '../api/chat.js';
import type { CommandInfo } from '../api/command-info.js';
import type { Status } from '../api/status.js';
import type { Json } from '../util/json.js';
import type { Envelope } from './envelope.js';
import type { Receipt } from './receipt.js';

/** What decides which account a call is for. */
export interface Scope {
  /** Chosen with `bot.account()`. */
  bound?: string;
  inHand?: { account: string; sender?: string };
}

/** The message that is being answered. */
export interface Origin {
  account: string;
  code: string;
  id: string;
  sender?: Person;
  chat?: ChatRef;
  context?: Json;
}

/** Where a message went, for editing it later. */
export interface Placement {
  account: string;
  lane: string;
  target?: unknown;
  origin?: Origin;
  options?: unknown;
}

export type Draft =
  | { type: 'send'; target: unknown; content: unknown; options: unknown }
  | { type: 'reply'; origin: Origin; content: unknown; options: unknown }
  | { type: 'raw'; code: unknown; json: unknown }
  | {
      type: 'edit' | 'delete';
      placement: Placement;
      receipts: Receipt[];
      edited?: Receipt[];
      content: unknown;
    };

export interface Prompt {
  question: unknown;
  options: unknown;
  buttons?: string[];
  /** Added to the question where there are no buttons. */
  withoutButtons?: string;
}

export type NetworkResult = { value: unknown } | { iterator: number };

/** Each is answered at once. One with a `ticket` gives its real result later, under that number. */
export interface Calls {
  /** Later: the receipts. */
  send(scope: Scope, draft: Draft, ticket: number): Placement;
  /** Later: the answer, or `undefined`. */
  ask(origin: Origin, prompt: Prompt, ticket: number): void;
  listen(id: number, chat: unknown, options: unknown): void;
  /** Later: the messages that have come, or none when the time is up. */
  heard(id: number, ticket: number): void;
  stopListening(id: number): void;
  typing(chat: unknown, id: number): void;
  stopTyping(id: number): void;
  history(chat: unknown, count: unknown): Envelope[];
  commands(origin: Origin): CommandInfo[];

  storeGet(key: string): string | undefined;
  storeSet(key: string, value: string, expires: number | 'never' | 'unchanged'): void;
  storeDelete(key: string): boolean;
  storePage(prefix: string, after: string | undefined): [key: string, value: string][];
  schedule(job: unknown, when: unknown, data: string | undefined): string;
  cancel(id: unknown): boolean;

  /** Later: a `NetworkResult`. */
  network(scope: Scope, network: string, path: string[], args: unknown[], ticket: number): void;
  /** Later: the iterator's next step. */
  pull(iterator: number, ticket: number): void;
  closeIterator(iterator: number): void;

  status(): Status;
  /** Later: nothing, or why it failed. */
  manage(action: 'enable' | 'disable' | 'reload', module: unknown, ticket: number): void;
  flush(module: unknown): number;
}
