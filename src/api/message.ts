import type { Catalog } from '../networks/catalog.js';
import type { Attachment, Chat, Person, RequestedKind } from './chat.js';
import type { Duration } from './duration.js';
import type { Content } from './rich.js';

export type NetworkName = keyof Catalog;

/**
 * Options for one message. A network's own go under its name.
 *
 * @example
 * bot.send(msg.chat, 'Closing in a minute', { expires: 30 });
 */
export type SendOptions = {
  /** The time after which the message is dropped if it has not gone out; 600 seconds by default. */
  expires?: Duration;
  /**
   * Holds the message until this person would see it: until they are online or, for a room, in it. It still
   * `expires`. Networks that keep messages for those who are away send it at once.
   *
   * @example
   * bot.send(msg.chat, 'Your tea is ready', { waitFor: msg.sender, expires: 86_400 });
   */
  waitFor?: Pick<Person, 'id'> | string;
  /** With `waitFor`: up to 4,000 characters that are not sent, by which you know the message in `bot.waitingFor`. */
  note?: string;
} & { [Name in NetworkName]?: Catalog[Name]['sendOptions'] };

/**
 * A message that is safely in the outbox.
 *
 * @example
 * const sent = await msg.reply('Working…');
 * await sent.edit('Done.');
 */
export interface Sent {
  /**
   * Resolves once the network has taken every part. Rejects if it refused one, or the message expired.
   *
   * @example
   * const { ids } = await sent.delivered();
   */
  delivered(): Promise<Delivery>;
  /**
   * Replaces the text once it is delivered. Rejects where the network cannot edit.
   *
   * @example
   * await sent.edit(strike('Working…'));
   */
  edit(content: Content): Promise<Sent>;
  /**
   * Removes the message once it is delivered. Rejects where the network cannot delete.
   *
   * @example
   * await sent.delete();
   */
  delete(): Promise<Sent>;
}

/** What {@link Sent.delivered} gives. */
export interface Delivery {
  /** The network's id for each part; empty where it gives none. */
  ids: string[];
}

interface CommonFields {
  /** The name of the account that received it. */
  readonly account: string;
  /** The network's id for it, or one of Bulkhead's where it has none. */
  readonly id: string;
  readonly time: Date;
  /** Plain and decoded, without a leading mention of the bot; `''` if there is none. */
  readonly text: string;
  /**
   * The whole line as people saw it: `text` with any leading mention left in. Use it for logs and relays.
   *
   * @example
   * bot.log.info(msg.fullText); // "Test Bot is back", where msg.text is "is back"
   */
  readonly fullText: string;
  /** The bot is mentioned in it. Always true in a direct chat. */
  readonly mentioned: boolean;
  readonly attachments: Attachment[];
  /** A command or an awaited answer took it. */
  readonly claimed: boolean;
  /**
   * A gate, the ignore list or a guard stopped it. Only a module whose `on` names `blocked` gets such messages.
   *
   * @example
   * if (msg.blocked) bot.log.info('Stopped:', msg.fullText);
   */
  readonly blocked: boolean;
  /**
   * The frame is about the bot itself, as its own `join` is. A `message` or a `post` never is.
   *
   * @example
   * export const predicate = (msg: Message) => msg.kind === 'join' && !msg.own;
   */
  readonly own: boolean;
  /**
   * The code of the language that is set for the chat, or else for the bot.
   *
   * @example
   * msg.time.toLocaleDateString(msg.language);
   */
  readonly language: string;
  /** The message that this one replies to, on networks that have replies. */
  readonly replyTo?: { id: string; toBot: boolean };
  /**
   * Answers in the same chat, and in the same thread where there are threads.
   *
   * @example
   * await msg.reply('Hello!');
   */
  reply(content: Content, options?: SendOptions): Promise<Sent>;
  /** The frame as the network sent it. */
  toString(): string;
}

type SenderAndChat<K> = K extends 'message' | 'post' | 'join' | 'leave'
  ? { readonly kind: K; readonly sender: Person; readonly chat: Chat }
  : { readonly kind: K; readonly sender?: Person; readonly chat?: Chat };

type FromFrame<Name, Frame> = Frame extends { code: infer Code; kind: infer K; json: infer Json }
  ? CommonFields & SenderAndChat<K> & { readonly network: Name; readonly code: Code; readonly json: Json }
  : never;

/** The frames that Bulkhead makes itself, on every network. */
type ConnectionFrame<Name> = Name extends string
  ? { code: Name; kind: Name; json: Record<string, never> }
  : never;

/**
 * Anything that arrives from a network. `code` and `json` are the network's own frame; the rest is alike everywhere.
 * The type narrows on `kind`, `code` and `network`. If the module's `on` names `disconnected`, give that name here too.
 *
 * @example
 * export const predicate = (msg: Message) => msg.kind === 'message' && msg.sender.name === 'Ada';
 * export const handler = (msg: Message<'disconnected'>, bot: Bot) => {
 *   if (msg.kind === 'disconnected') bot.log.warn(`${msg.account} is offline: ${msg.text}`);
 * };
 */
export type Message<Requested extends RequestedKind = never> =
  | { [Name in NetworkName]: FromFrame<Name, Catalog[Name]['frames']> }[NetworkName]
  | FromFrame<NetworkName, ConnectionFrame<'ready' | Requested>>;

/**
 * Something that a person said, in a chat or on a timeline: `sender` and `chat` are always there.
 *
 * @example
 * const greet = (msg: ChatMessage) => `Hello, ${msg.sender.name}!`;
 */
export type ChatMessage = Extract<Message, { kind: 'message' | 'post' }>;
