// All that the daemon knows about a network, and all that a network knows about the daemon.
import type * as z from 'zod';
import type { Attachment, ChatRef, Kind, Person, RequestedKind } from '../api/chat.js';
import type { OutgoingFile, Span } from '../api/spans.js';
import type { Logger } from '../logging/log.js';
import type { Mention } from '../protocol/envelope.js';
import type { Receipt } from '../protocol/receipt.js';
import type { Clock } from '../util/clock.js';
import type { Json } from '../util/json.js';
import type { KeyValueState } from '../util/key-value-state.js';
import type { ConfigImporter } from './config-importer.js';
import type { IdReader } from './id-reader.js';
import type { Link } from './link.js';
import type { NetworkProfile } from './profile.js';
import type { SandboxServer } from './sandbox-server.js';

export interface Network<Credentials = unknown> extends Pick<NetworkProfile, 'name' | 'capabilities'> {
  /**
   * A `z.strictObject` of this network's own keys, each with `.describe()`; the keys common to all are taken
   * out first. A refinement's message is shown to the operator, so it gives the remedy and quotes no value.
   */
  readonly credentials: z.ZodObject & z.ZodType<Credentials>;
  /** The keys whose values must reach no log and no module. */
  readonly secretKeys: readonly string[];
  /** A key that names a JSON file, and the schema that turns that file into further credentials. */
  readonly loginFile?: { key: string; schema: z.ZodType<Partial<Credentials>> };
  /** Reads another framework's configuration file that was saved as `credentials.json`. */
  readonly importer?: ConfigImporter;
  /** The smallest `send_interval` and `reconnect.first` that the network allows, in seconds. */
  floors?(credentials: Credentials): { sendInterval: number; reconnectFirst: number };
  /** `send_interval` where the account gives none, if that is not 1 second. */
  readonly defaultSendInterval?: number;
  /** What is wrong with an entry of `admins`, if anything. Like a refinement's message, it gives the remedy. */
  adminError?(entry: string): string | undefined;
  /** Readers for `admins` and for this network's own lists, by key. Unlike `adminError`, they never refuse the file. */
  readonly idReaders?: Record<string, IdReader>;
  create(credentials: Credentials, context: AdapterContext): Adapter;
  /** The sandbox runs on the first network that has this. */
  sandbox?(): Promise<SandboxServer>;
}

export interface AdapterContext {
  readonly account: string;
  readonly log: Logger;
  readonly clock: Clock;
  readonly state: KeyValueState;
  /** Hands a frame over to the modules, filling in its `id` and `time`. Never pass on the bot's own messages as `message` or `post`. */
  receive(frame: Inbound): void;
  /** Keeps a ticket, token or session id learnt at run time out of every log. */
  addSecret(value: string): void;
  /**
   * Reports that a room has refused the bot or put it out, for the status and the admins' alerts. The adapter logs
   * that itself. `reason` is one short sentence.
   */
  roomRefused(room: { id: string; name?: string }, reason: string): void;
  /**
   * Sends the adapter's own paced frames, such as joining rooms. They take turns with the modules, are not
   * stored, and are rejected if the link ends first.
   */
  send(parts: Part[]): Promise<Receipt[]>;
}

/**
 * One account on one network, through any number of links. It is replaced when the login is changed, or the owner
 * asks to reconnect.
 */
export interface Adapter {
  /** Starts what outlasts the links, such as a listening port, before the first attempt. May throw `SetupError`. */
  start?(): Promise<void>;
  /** Ends what `start` began, when the adapter is replaced or the daemon stops. */
  stop?(): void;

  /**
   * Makes one attempt, and resolves once logged in; the daemon then emits `ready`. The shared loop does all
   * retrying. Whatever the attempt starts must end when `link.signal` aborts.
   */
  connect(link: Link): Promise<void>;

  /** The bot as others would get it in `sender`, as last known. It may be `undefined` until the first login. */
  self(): Person | undefined;

  /** The rooms that the bot is in. It is asked only while a link is up. Omit it where the network has no rooms. */
  joinedRooms?(): { id: string; name: string }[];
  /**
   * For a network whose credentials have the key `rooms`: that list has been saved anew. Joins the added entries and
   * leaves the removed ones, now or at the next login. An entry is a room's id, perhaps with a space and more behind it.
   */
  setRooms?(entries: readonly string[]): void;

  /**
   * Renders and splits a message. It runs when the message is queued, perhaps before any link is up, so it
   * uses the limits last known. Throws `RefusedError` for what can never be sent.
   */
  compose(message: Outgoing): Part[];
  composeRaw(code: string, json: unknown): Part;
  /**
   * `receipts` are those of the message's parts as first sent, and `edited` those of its latest edit, if any.
   * Omit these two where the network cannot do it.
   */
  composeEdit?(receipts: Receipt[], replacement: Outgoing, edited?: Receipt[]): Part[];
  composeDelete?(receipts: Receipt[], edited?: Receipt[]): Part[];

  /** False holds a part back, with those behind it in its chat: for instance until its room is joined. */
  isReady?(payload: Json): boolean;

  /**
   * Sends one part and resolves once the network has taken it. Called one part at a time, while a link is up,
   * and must settle when that link ends. What it throws decides what happens next: see `util/errors.ts`.
   */
  transmit(payload: Json, attempt: Attempt): Promise<Receipt>;

  /** How long the network remembers an `Attempt.key`, if not for ever. An idempotent part is not resent after that. */
  readonly idempotencyWindowMs?: number;

  /**
   * The form in which ids of people and chats are compared, where the capability `ignoresCase` cannot describe it.
   * Folded ids are stored, and it is called before the first login, so it uses the rule last known.
   */
  fold?(id: string): string;
  /**
   * Who somebody may mean by typing this id or name, without its `@`: the people whom the adapter knows by it, with
   * their names, and else the id that it would be, with no name. It is empty if nobody who writes to the bot can have
   * it. By default any text is an id.
   */
  findPeople?(text: string): { id: string; name?: string }[];
  /** Whether that person is one of `admins`, where an entry can be more than an id. By default, folded ids are compared. */
  isAdmin?(userId: string, admins: readonly string[]): boolean;
  /**
   * For a network where an id can change hands: a key that stays with the sender of a message, and that the id's next
   * holder does not get. Questions wait for the key, so they follow a person through a change of name.
   */
  personKey?(senderId: string, replyContext: Json | undefined): string;

  /**
   * Whether that person would see a message sent now: in that room, or else in private. The ids come folded.
   * Omit it where the network keeps messages for those who are away. The send option `waitFor` relies on it.
   */
  isPresent?(userId: string, roomId?: string): boolean;
  isModerator?(userId: string, chatId: string): boolean;
  /** Shows the bot as typing until `done` aborts. Failures are the adapter's to swallow. */
  typing?(chat: ChatRef, done: AbortSignal, caller: Caller): void;

  /**
   * The object behind `bot.NETWORK`: functions, possibly grouped in plain objects. Arguments and results cross
   * processes by structured clone (`Date` and `Uint8Array` survive; functions do not), and arguments come from
   * untyped modules. A function may return an async iterable. Made anew for each call, so keep no state in it.
   */
  api(caller: Caller): object;
}

/** The module on whose behalf the adapter acts. */
export interface Caller {
  /** Queues parts in that module's turn, and resolves once all are delivered. `orderingKey` is normally the chat's id. */
  send(orderingKey: string, parts: Part[], options?: { expires?: number }): Promise<Receipt[]>;
}

/** A frame from the network, with what it means. */
export interface Inbound {
  code: string;
  /** The frame as it came: `String(msg)`. */
  raw: string;
  /** `msg.json`. */
  json: unknown;
  /** Where `raw.slice(jsonAt)` is exactly `json`'s text, saying so spares encoding it again. */
  jsonAt?: number;
  kind: Kind | RequestedKind;
  id?: string;
  /** Milliseconds since 1970; by default, now. */
  time?: number;
  /** Plain and decoded, without a leading mention of the bot. */
  text?: string;
  /** The whole line as people saw it. Set it where `text` leaves out a leading mention. */
  fullText?: string;
  /** Where each mention of a person or room stands in `text`. A command takes each as one argument. */
  mentions?: Mention[];
  /** `sender` and `chat` are required on `message`, `post`, `join` and `leave`. */
  sender?: Person;
  chat?: ChatRef;
  /** `msg.own`: the frame is about the bot itself, which is normally its `sender`. */
  own?: boolean;
  /** The bot is mentioned anywhere in it. A direct chat counts without this. */
  mentioned?: boolean;
  /** It began with an explicit mention of the bot, so a command needs no prefix. */
  addressed?: boolean;
  attachments?: Attachment[];
  /** The message that this one replies to, with an id as in `Inbound.id` and `Receipt.id`. */
  replyTo?: { id: string; toBot: boolean };
  /** Set if the message is the press of a button. It runs no command, and answers only its own form's question. */
  press?: ButtonPress;
  /** Comes back as `Outgoing.inReplyTo.context`: whatever a reply needs to know of its parent. */
  replyContext?: Json;
  /** Fetched after a gap instead of arriving live. */
  caughtUp?: boolean;
  /**
   * Makes it a frame on request: only a module whose `on` lists this name, normally the frame's code, gets it.
   * It runs no command, answers no question and stays out of the history.
   */
  onRequest?: string;
}

export interface ButtonPress {
  /** The id of the message that has the button, as in `Receipt.id`. */
  form: string;
  /** The button is one of `Outgoing.choices`, and not part of a form that a module built itself. */
  isChoice: boolean;
}

export interface Outgoing {
  /** A stored chat, or what a module wrote, which may need looking up when it is sent. */
  target: { chat: ChatRef } | { user: string } | { room: string };
  /** Well-formed Unicode without NUL. Never empty, unless there are files. */
  spans: Span[];
  files: OutgoingFile[];
  /** Set by `msg.reply`, a returned reply and `ask`. */
  inReplyTo?: { id: string; sender?: Person; context?: Json };
  /** Only for a network that `hasButtons`. */
  choices?: string[];
  /** What the module gave under this network's name in the send options; unchecked. */
  options?: unknown;
}

/** One paced frame or post. */
export interface Part {
  /** Stored in the outbox: every later release must still be able to transmit it. */
  payload: Json;
  /** A repeat with the same `Attempt.key` does no harm, so the part is resent if it may not have arrived. */
  idempotent?: boolean;
  /**
   * For a raw frame; by default, its code. A module's raw frames go in order, but while one has to wait, those
   * with another key overtake it.
   */
  orderingKey?: string;
}

export interface Attempt {
  /** Unique to the part; the same on every try, also after a restart. */
  key: string;
  /** 1 on the first try. */
  number: number;
  /** The receipt of the part before it in the same message. */
  previous?: Receipt;
  /** Lengthens the pause after this part by that many intervals, where the network counts it as more than one frame. */
  addIntervals?(count: number): void;
}
