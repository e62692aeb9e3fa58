import type { Catalog } from '../networks/catalog.js';
import type { Args, Values } from './args.js';
import type { Chat, IgnoredPerson, Person, Target } from './chat.js';
import type { CommandInfo } from './command-info.js';
import type { Duration } from './duration.js';
import type { ChatMessage, Message, NetworkName, SendOptions, Sent } from './message.js';
import type { Content } from './rich.js';
import type { Status } from './status.js';
import type { OwnStore } from './store.js';

/** @example await bot.confirm(msg, 'Still there?', { timeout: 300 }); */
export type AskOptions = SendOptions & {
  /** How long to wait, from when the question has gone out; 60 seconds by default. */
  timeout?: Duration;
};

/**
 * Everything that a module can do. `bot.fchat`, `bot.mastodon`, `bot.tinode` and `bot.ryver` are each network's
 * own API. For typed settings, write `Bot<typeof settings>`.
 *
 * @example
 * export const start = (bot: Bot) => bot.log.info('At home in', bot.home);
 */
export interface Bot<Settings extends Args = Args> extends NetworkApis {
  /**
   * Queues a message, splitting it if it is long.
   *
   * @example
   * await bot.send({ room: 'Development' }, 'Back again.');
   */
  send(target: Target, content: Content, options?: SendOptions): Promise<Sent>;

  /**
   * Queues a frame in the network's own protocol.
   *
   * @example
   * await bot.raw('STA', { status: 'busy', statusmsg: 'Counting votes' });
   */
  raw(code: string, json?: unknown): Promise<Sent>;

  /**
   * Asks the sender of `msg`, and gives their next message in that chat, or `undefined` if none comes in time.
   * Other messages are handled meanwhile. With `null` for a question, it only waits.
   *
   * @example
   * const answer = await bot.ask(msg, 'What is your quest?', { timeout: 120 });
   * return answer ? `Good luck with "${answer.text}".` : 'Never mind.';
   */
  ask(msg: Message, question: Content | null, options?: AskOptions): Promise<ChatMessage | undefined>;

  /**
   * Asks for yes or no. Gives `undefined` after a time-out, or three answers that are neither.
   *
   * @example
   * if (await bot.confirm(msg, 'Delete everything?')) await bot.store.delete('all');
   */
  confirm(msg: Message, question: Content, options?: AskOptions): Promise<boolean | undefined>;

  /**
   * Asks for one of up to 20 choices, with buttons where the network has them and numbers elsewhere.
   *
   * @example
   * const drink = await bot.choose(msg, 'What will it be?', ['Tea', 'Coffee']);
   */
  choose<const Choice extends string>(
    msg: Message,
    question: Content,
    choices: readonly Choice[],
    options?: AskOptions,
  ): Promise<Choice | undefined>;

  /**
   * Gives the next thing that anyone says in a chat and that passes the predicate, or `undefined` after `timeout`
   * (60 seconds by default). Unlike `ask` it claims nothing: commands go first, and rules still see the message.
   *
   * @example
   * const winner = await bot.waitFor(msg.chat, keyword('Oslo'), { timeout: 30 });
   */
  waitFor(
    chat: Chat,
    predicate: (msg: ChatMessage) => unknown,
    options?: { timeout?: Duration },
  ): Promise<ChatMessage | undefined>;

  /**
   * The module's own values, which outlast reloads and restarts.
   *
   * @example
   * await bot.store.set('topic', 'Dragons');
   */
  readonly store: OwnStore;

  /**
   * Passes JSON to every other running module that has this name in its `events`. It resolves once the event is in
   * their queues, and does not wait for them.
   *
   * @example
   * await bot.emit('quiz.won', { id: msg.sender.id });
   */
  emit(name: string, data?: unknown): Promise<void>;

  /**
   * The bot's own id and name, as others get them in `msg.sender`. It waits up to 30 seconds for a first login.
   *
   * @example
   * const { name } = await bot.self();
   */
  self(): Promise<Person>;

  /**
   * Runs one of the module's `jobs` once, also after a restart. Gives an id for `cancel`.
   *
   * @example
   * const id = await bot.schedule('nudge', new Date(Date.now() + 60_000), { chat: msg.chat });
   */
  schedule(job: string, when: Date, data?: unknown): Promise<string>;

  /**
   * Cancels a run that `schedule` arranged or a message that `waitingFor` listed, and says whether it was still to come.
   *
   * @example
   * await bot.cancel(id);
   */
  cancel(id: string): Promise<boolean>;

  /**
   * The module's messages that the send option `waitFor` holds for that person, each with the `note` that it was given.
   *
   * @example
   * for (const { id } of await bot.waitingFor(msg.sender)) await bot.cancel(id);
   */
  waitingFor(person: Pick<Person, 'id'> | string): Promise<{ id: string; note?: string }[]>;

  /**
   * Puts quotation marks around whatever another bot could take for a command. Use it on a stranger's text.
   *
   * @example
   * await msg.reply(await bot.quoteCommands(msg.text));
   */
  quoteCommands(text: string): Promise<string>;

  /**
   * Up to `count` of the latest things that people said in a chat since the daemon started, oldest first.
   * The last 200 are kept.
   *
   * @example
   * const [before] = await bot.history(msg.chat, 2);
   */
  history(chat: Chat, count?: number): Promise<ChatMessage[]>;

  /**
   * Shows the bot as typing until the handler ends, where the network can.
   *
   * @example
   * bot.typing(msg.chat);
   */
  typing(chat: Chat): void;

  /**
   * Writes under the module's name, as `console` does. Warnings and errors also reach `logs/error.log`.
   *
   * @example
   * bot.log.warn('No forecast for', city);
   */
  readonly log: Record<'error' | 'warn' | 'info' | 'debug', (...values: unknown[]) => void>;

  /**
   * The module's `settings`, filled from `settings.json`.
   *
   * @example
   * export const settings = { greeting: { type: 'string', default: 'Hello' } } as const;
   * export const start = (bot: Bot<typeof settings>) => bot.log.info(bot.settings.greeting);
   */
  readonly settings: Values<Settings>;

  /**
   * The module's `settings`, with those that `settings.json` gives it in that chat on top.
   *
   * @example
   * const { greeting } = bot.settingsIn(msg.chat);
   */
  settingsIn(chat: Chat | undefined): Values<Settings>;

  /**
   * The code of the language that is set for a chat. It is `msg.language` for a job or a route, which has no message.
   *
   * @example
   * await bot.send(msg.chat, new Date().toLocaleDateString(bot.languageIn(msg.chat)));
   */
  languageIn(chat: Chat | undefined): string;

  /**
   * Aborts when the message, job run or route being handled runs out of time, or when the module unloads. Read it
   * where you use it: each piece of work has its own.
   *
   * @example
   * const response = await fetch('https://example.org/feed', { signal: bot.signal });
   */
  readonly signal: AbortSignal;

  /**
   * Unloads the module, once its running handlers have finished, until it is saved or enabled again.
   *
   * @example
   * if (votes >= 100) bot.exit();
   */
  exit(): void;

  /**
   * This bot, bound to one account. Unbound, it uses the account of the message being handled, or the only one that fits.
   *
   * @example
   * await bot.account('work').send({ room: 'General' }, 'Deployed.');
   */
  account(name: string): Bot<Settings>;

  /**
   * The path of the home folder.
   *
   * @example
   * const quotes = readFileSync(join(bot.home, 'quotes.txt'), 'utf8');
   */
  readonly home: string;

  /**
   * What the sender of `msg` may use in that chat, sorted by name.
   *
   * @example
   * const usages = (await bot.commands(msg)).map((entry) => entry.usage);
   */
  commands(msg: Message): Promise<CommandInfo[]>;

  /**
   * Manages the daemon and its modules.
   *
   * @example
   * await bot.admin.reload('dice');
   */
  readonly admin: Admin;
}

type NetworkApis = { readonly [Name in NetworkName]: Catalog[Name]['api'] };

/**
 * Runs the daemon. It checks nobody's rights, so give the command that uses it a `role`.
 *
 * @example
 * command({ role: 'admin', args: { name: 'string' }, run: ({ name }, _msg, bot) => bot.admin.reload(name) });
 */
export interface Admin {
  /**
   * Gives the state of every account and module.
   *
   * @example
   * const idle = (await bot.admin.status()).modules.filter(({ state }) => state !== 'running');
   */
  status(): Promise<Status>;
  /**
   * Resolves once the module has loaded, and rejects with the reason if it cannot.
   *
   * @example
   * await bot.admin.enable('dice');
   */
  enable(module: string): Promise<void>;
  /**
   * Unloads a module. It stays disabled across restarts.
   *
   * @example
   * await bot.admin.disable('dice');
   */
  disable(module: string): Promise<void>;
  /**
   * Loads a module afresh. If the new version has a mistake, it rejects and the running one stays.
   *
   * @example
   * await bot.admin.reload('dice');
   */
  reload(module: string): Promise<void>;
  /**
   * Drops what one module, or every module, has waiting in the outbox. Gives the number of parts. Messages that wait
   * for a person are dropped only if their module is named.
   *
   * @example
   * const dropped = await bot.admin.flush('dice');
   */
  flush(module?: string): Promise<number>;
  /**
   * Puts somebody on the ignore list of the account in hand, for that long or for good, and gives the entry.
   * It takes an id, a mention as a `user` argument gives it, or the name of somebody whom the bot knows. If nobody
   * fits, several do, or it is an admin, it rejects with the `code` `'unknown'`, `'ambiguous'` or `'admin'`.
   *
   * @example
   * await bot.admin.ignore(msg.sender.id, 3600);
   */
  ignore(id: string, seconds?: Duration): Promise<IgnoredPerson>;
  /**
   * Takes somebody off the ignore list, and says whether they were on it.
   *
   * @example
   * await bot.admin.unignore('Bo');
   */
  unignore(id: string): Promise<boolean>;
  /**
   * Gives the ignore list, oldest entry first.
   *
   * @example
   * const ids = (await bot.admin.ignored()).map(({ id }) => id);
   */
  ignored(): Promise<IgnoredPerson[]>;
}
