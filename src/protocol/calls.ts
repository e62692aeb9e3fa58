// What a module's thread can ask of the daemon. Whatever comes from the module itself is `unknown` here.
import type { ChatRef, IgnoredPerson, Person } from '../api/chat.js';
import type { CommandInfo } from '../api/command-info.js';
import type { Status } from '../api/status.js';
import type { Json } from '../util/json.js';
import type { LogLevel } from '../util/log-levels.js';
import type { Envelope, EventTrail } from './envelope.js';
import type { Receipt } from './receipt.js';

/** The message whose handling makes a call. */
export interface Cause {
  account: string;
  sender?: Person;
  chat?: ChatRef;
  /** Set for a command: see `RoutedInvocation`. */
  turn?: string;
}

/** What the daemon needs in order to choose the account for a call. */
export interface Scope {
  /** The account that `bot.account()` chose. */
  bound?: string;
  currentMessage?: Cause;
}

/** The message that is being answered. */
export interface Origin extends Cause {
  code: string;
  id: string;
  context?: Json;
}

/** A person as a module names them. `isMention` says that the command being handled mentions them. */
export interface Who {
  text: unknown;
  isMention: boolean;
}

/** Where a message went, for editing it later. */
export interface Placement {
  account: string;
  orderingKey: string;
  /** Only a raw frame has this. See `Part.orderingKey`. */
  rawKey?: string;
  target?: unknown;
  origin?: Origin;
  options?: unknown;
}

/** Something that a module wants to put into an outbox. */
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

/** A reply that asks for an answer. */
export interface Prompt {
  question: unknown;
  options: unknown;
  buttons?: string[];
  /** Text that is added to the question on a network without buttons. */
  withoutButtons?: string;
  /** The question is asked again after an answer that was not understood, so its first buttons still count. */
  repeats?: boolean;
}

/** A network's API gives either a value, or the id of a list to read with `nextItem`. */
export type NetworkResult = { value: unknown } | { iterator: number };

/** The name of a shared store, or `undefined` for the module's own. */
export type StoreName = string | undefined;

/** When a person last used a command that has a cooldown. It is a stored format. */
export interface CommandUse {
  /** The time of the message, in milliseconds. */
  time: number;
  /** The person has since come too soon, and has been told to wait. */
  told: boolean;
}

/**
 * The daemon runs a thread's calls in order, and answers each without waiting for anything. A call with a `resultId`
 * starts something slow, whose outcome follows as a second result under that id.
 */
export interface Calls {
  /** The later result is the receipts. */
  send(scope: Scope, draft: Draft, resultId: number): Placement;
  /** The later result is the answer, or `undefined`. */
  ask(origin: Origin, prompt: Prompt, resultId: number): void;
  listen(id: number, chat: unknown, options: unknown): void;
  /** The later result is the messages that have come, or none when the time is up. */
  nextMessages(id: number, resultId: number): void;
  stopListening(id: number): void;
  typing(scope: Scope, chat: unknown, id: number): void;
  stopTyping(id: number): void;
  history(chat: unknown, count: unknown): Envelope[];
  /** The later result is a `Person`. */
  self(scope: Scope, resultId: number): void;
  emit(scope: Scope, name: unknown, data: string | undefined, cause: EventTrail | undefined): void;
  commands(origin: Origin): CommandInfo[];
  quoteCommands(text: unknown): string;

  storeGet(store: StoreName, key: string): string | undefined;
  storeSet(store: StoreName, key: string, value: string, expires: number | 'never' | 'unchanged'): void;
  storeDelete(store: StoreName, key: string): boolean;
  storePage(store: StoreName, prefix: string, after: string | undefined): [key: string, value: string][];
  /** Says whether the thread has the key of a shared store at once. The later result comes when it has it. */
  storeLock(store: string, key: string, resultId: number): boolean;
  storeUnlock(store: string, key: string): void;
  cooldownGet(key: string): CommandUse | undefined;
  cooldownSet(key: string, use: CommandUse, seconds: number): void;
  schedule(job: unknown, when: unknown, data: string | undefined): string;
  cancel(id: unknown): boolean;
  waitingFor(scope: Scope, person: unknown): { id: string; note?: string }[];

  /** The later result is a `NetworkResult`. */
  network(scope: Scope, network: string, path: string[], args: unknown[], resultId: number): void;
  /** The later result is the iterator's next step. */
  nextItem(iterator: number, resultId: number): void;
  closeIterator(iterator: number): void;

  status(): Status;
  /** The later result is empty, or says why the action failed. */
  manage(action: 'enable' | 'disable' | 'reload', module: unknown, resultId: number): void;
  flush(module: unknown): number;
  ignore(scope: Scope, who: Who, seconds: unknown): IgnoredPerson;
  unignore(scope: Scope, who: Who): boolean;
  ignored(scope: Scope): IgnoredPerson[];

  /** Says whether lines of this level are written at present. */
  isLogged(level: LogLevel): boolean;
  /** Does nothing. Its answer shows that the daemon has received all that the thread posted before. */
  ping(): void;
}
