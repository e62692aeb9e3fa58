// Types for those exports of a module that need no helper function.
import type { Args, Values } from './args.js';
import type { Bot } from './bot.js';
import type { Duration } from './duration.js';
import type { ChatMessage } from './message.js';

/**
 * Sees what people say before any question, command or other module does. Exactly `false`, within 250 ms, blocks it.
 *
 * @example
 * export const gate: Gate = (msg) => !msg.text.includes('spoiler');
 */
export type Gate<Settings extends Args = Args> = (msg: ChatMessage, bot: Bot<Settings>) => unknown;

/**
 * Work done by the clock. With neither `cron` nor `every`, it runs only through `bot.schedule`.
 * `cron`, `every` and `timezone` may each be a function of the module's settings.
 *
 * @example
 * export const jobs: Jobs = {
 *   morning: { cron: '0 9 * * 1-5', timezone: 'Europe/Oslo', run: (_, bot) => bot.send({ room: 'Lobby' }, 'Morning!') },
 * };
 */
export interface Job<Settings extends Args = Args> {
  cron?: FromSettings<string, Settings>;
  every?: FromSettings<Duration, Settings>;
  /** For `cron`; by default the machine's. */
  timezone?: FromSettings<string, Settings>;
  /** `data` is what was given to `bot.schedule`. */
  run(data: unknown, bot: Bot<Settings>): unknown;
}

/** The function is declared as a method, so that a job with typed settings is still a `Job`. */
type FromSettings<Value, Settings extends Args> =
  Value | { read(settings: Values<Settings>): Value | undefined }['read'];

/** For typed settings, write `Jobs<typeof settings>`. */
export type Jobs<Settings extends Args = Args> = Record<string, Job<Settings>>;

/**
 * What the module does when another calls `bot.emit` with that name. The type of `data` is your word; it is not checked.
 *
 * @example
 * export const events: Events = {
 *   'quiz.won': (winner: { id: string }, bot) => bot.store.update<number>(winner.id, (wins = 0) => wins + 1),
 * };
 */
export type Events<Settings extends Args = Args> = Record<
  string,
  { run(data: unknown, bot: Bot<Settings>): unknown }['run']
>;

/**
 * Web hooks, served under `/hooks/MODULE` to anyone who can reach the port. Each returns a `Response`,
 * a string, a JSON value, or nothing for 204.
 *
 * @example
 * export const routes: Routes = {
 *   'POST /deployed': async (request, bot) => void (await bot.send({ room: 'Lobby' }, await request.text())),
 * };
 */
export type Routes<Settings extends Args = Args> = Record<
  `${string} /${string}`,
  (request: Request, bot: Bot<Settings>) => unknown
>;

/**
 * A line in `!help` for a module without commands.
 *
 * @example
 * export const help: Help = { name: 'hi', description: 'Say hi to be greeted' };
 */
export interface Help {
  name: string;
  description: string;
}

/**
 * The module's own defaults for its limits. They win over `module_defaults` in `settings.json`, and `modules.NAME`
 * wins over them.
 *
 * @example
 * export const limits: Limits = { timeout: 120, memory_mb: 512 };
 */
export interface Limits {
  /** How long the module may spend on one message, event, job run or route. */
  timeout?: Duration;
  /** A whole number of megabytes, at least 16. */
  memory_mb?: number;
  /** With `'process'`, the module shares its host process with no other. */
  isolation?: 'thread' | 'process';
}
