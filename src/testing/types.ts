import type { Attachment, Kind, Person, RequestedKind } from '../api/chat.js';
import type { NetworkName } from '../api/message.js';
import type { OutgoingFile, Span } from '../api/spans.js';
import type { OwnStore } from '../api/store.js';
import type { Catalog } from '../networks/catalog.js';

/** Any part of an API, with functions that may return anything. */
type StandIns<Api> = {
  [Name in keyof Api]?: Api[Name] extends (...args: infer Args) => unknown
    ? (...args: Args) => unknown
    : StandIns<Api[Name]>;
};

/**
 * Under a network's name go stand-ins for the functions of `bot.fchat`, `bot.mastodon` and so on.
 *
 * @example
 * await testModule('modules/kick.ts', { moderators: ['Ada'], fchat: { kick: () => undefined } });
 */
export type TestOptions = {
  /** The module's settings, as in `settings.json`. */
  settings?: Record<string, unknown>;
  /** The admins' user ids. By default there are none. */
  admins?: string[];
  /** User ids, who moderate every room. */
  moderators?: string[];
  /** What a command starts with; `'!'` by default. */
  prefix?: string | string[];
  /** `'en'` by default. The `locales/` of `home` are read too. */
  language?: string;
  /** Settings for single chats, as in `settings.json`. A room's id is its name, and a direct chat's is the person's. */
  chats?: Record<
    string,
    {
      prefix?: string | string[];
      language?: string;
      modules?: Record<string, { enabled?: boolean; settings?: Record<string, unknown> }>;
    }
  >;
  /** `'fchat'` by default. It decides `msg.network`, `msg.code`, and whether there are buttons and edits. */
  network?: NetworkName;
  /** Where the clock starts. By default, now. It moves only with `advance` and `restart`. */
  now?: Date | string;
  /** The folder that is `bot.home`. By default an empty one, which `close` removes. */
  home?: string;
  /** Other modules to load too, such as the bundled `help`. */
  alongside?: (string | URL)[];
  /** What the module's store holds, by key, before its `start` runs. */
  store?: Record<string, unknown>;
  /** The same for shared stores, by their names. */
  shared?: Record<string, Record<string, unknown>>;
} & { [Name in NetworkName]?: StandIns<Catalog[Name]['api']> };

/**
 * @example
 * await bot.say('roll 2d6', { from: 'Bo', room: 'Lobby', mention: true });
 */
export interface SayOptions {
  /** A person, or a name that is also their id. `'Ada'` by default. */
  from?: string | Person;
  /** Without it, the text goes directly to the bot. */
  room?: string;
  /** The text came after a mention of the bot, so a command needs no prefix. */
  mention?: boolean;
  /** The id of the message that it replies to, such as one in `sent`. */
  replyTo?: string;
  attachments?: Attachment[];
}

/**
 * @example
 * await bot.receive({ kind: 'join', code: 'JCH', from: 'Bo', room: 'Lobby' });
 */
export interface Frame extends SayOptions {
  kind: Kind | RequestedKind;
  text?: string;
  id?: string;
  /** The frame is about the bot itself, whose id and name are `'Bot'`. */
  own?: boolean;
  /** A `message` or `post` has the network's own code and json by default; anything else, its kind and `{}`. */
  code?: string;
  json?: unknown;
}

/** One thing that the bot sent. Long text is not split here. */
export interface SentMessage {
  type: 'message' | 'edit' | 'delete' | 'raw';
  /** An edit or a deletion has the id of the message that it changes. */
  id: string;
  /** Where it went. A deletion or a raw frame has no target. */
  to?: { user: string } | { room: string };
  /** The text without formatting, or `''` if there is none. */
  text: string;
  /** The text in runs of one style. */
  spans: Span[];
  files: OutgoingFile[];
  buttons?: string[];
  /** Only a raw frame has these. */
  code?: string;
  json?: unknown;
}

/** One call of `bot.emit`. */
export interface EmittedEvent {
  /** The name of the module. */
  from: string;
  name: string;
  data: unknown;
}

/** The whole text of a reply, or an expression that it matches. */
export type Expected = string | RegExp;

/**
 * A module that runs as it does in the daemon, on a fake network. Each step resolves once the module has nothing
 * left to do but wait for a person or the clock, and rejects with file and line if the module threw or crashed.
 */
export interface TestBot {
  /**
   * Says something, and gives the text of each message that the bot sent as a result, to whomever.
   *
   * @example
   * const replies = await bot.say('!roll', { room: 'Lobby' });
   */
  say(text: string, options?: SayOptions): Promise<string[]>;

  /**
   * Says something, and rejects unless exactly this reply comes, or this list of replies.
   *
   * @example
   * await bot.shouldReply('!echo hi', 'hi');
   */
  shouldReply(text: string, expected: Expected | Expected[], options?: SayOptions): Promise<void>;

  /**
   * Says something, and rejects if the bot answers.
   *
   * @example
   * await bot.shouldNotReply('echo hi', { room: 'Lobby' });
   */
  shouldNotReply(text: string, options?: SayOptions): Promise<void>;

  /**
   * Like `say`, but presses a button of `confirm` or `choose`: in the latest message that has it, or in `replyTo`.
   *
   * @example
   * const replies = await bot.press('Yes');
   */
  press(label: string, options?: SayOptions): Promise<string[]>;

  /**
   * Like `say`, for any kind of frame.
   *
   * @example
   * const greetings = await bot.receive({ kind: 'join', from: 'Bo', room: 'Lobby' });
   */
  receive(frame: Frame): Promise<string[]>;

  /**
   * Like `say`, for an event from another module.
   *
   * @example
   * const replies = await bot.emit('quiz.won', { id: 'Ada' });
   */
  emit(name: string, data?: unknown): Promise<string[]>;

  /**
   * Moves the clock on, by seconds or a duration, and gives what the bot said meanwhile. Jobs, questions, expiry,
   * cooldowns and the module's `Date` follow; its own `setTimeout` does not.
   *
   * @example
   * const reminders = await bot.advance('1h30m');
   */
  advance(time: number | string): Promise<string[]>;

  /**
   * Stops the bot and starts it again, after a downtime if one is given. Gives what the bot said meanwhile.
   *
   * @example
   * const overdue = await bot.restart('2 days');
   */
  restart(downtime?: number | string): Promise<string[]>;

  /**
   * Calls one of the module's `routes`.
   *
   * @example
   * const response = await bot.request('POST /deployed?env=live', { body: 'v2' });
   */
  request(route: `${string} /${string}`, init?: Omit<RequestInit, 'method'>): Promise<Response>;

  /**
   * Everything that the bot has sent, oldest first.
   *
   * @example
   * assert.deepEqual(bot.sent.at(-1)?.to, { room: 'Lobby' });
   */
  readonly sent: readonly SentMessage[];

  /**
   * Every event that the modules have emitted, oldest first.
   *
   * @example
   * assert.equal(bot.emitted.at(-1)?.name, 'quiz.won');
   */
  readonly emitted: readonly EmittedEvent[];

  /**
   * The module's `bot.store`, to read and write between steps.
   *
   * @example
   * assert.equal(await bot.store.shared('karma').get('Ada'), 1);
   */
  readonly store: OwnStore;

  /**
   * Everything that has been logged, at any level. `source` is a module's name, the network's, or `bulkhead`.
   *
   * @example
   * assert.ok(bot.log.some((entry) => entry.level === 'warn'));
   */
  readonly log: readonly { level: 'error' | 'warn' | 'info' | 'debug'; source: string; message: string }[];

  /** The path that the module has as `bot.home`. */
  readonly home: string;

  /**
   * Runs the module's `stop` and frees everything. A bot that is left open ends with the process.
   *
   * @example
   * after(() => bot.close());
   */
  close(): Promise<void>;
}
