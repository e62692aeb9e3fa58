// Types for those exports of a module that need no helper function.
import type { Args } from './args.js';
import type { Bot } from './bot.js';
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
 *
 * @example
 * export const jobs: Jobs = {
 *   morning: { cron: '0 9 * * 1-5', timezone: 'Europe/Oslo', run: (_, bot) => bot.send({ room: 'Lobby' }, 'Morning!') },
 * };
 */
export interface Job<Settings extends Args = Args> {
  cron?: string;
  /** In seconds. */
  every?: number;
  /** For `cron`; by default the machine's. */
  timezone?: string;
  /** `data` is what was given to `bot.schedule`. */
  run(data: unknown, bot: Bot<Settings>): unknown;
}

/** For typed settings, write `Jobs<typeof settings>`. */
export type Jobs<Settings extends Args = Args> = Record<string, Job<Settings>>;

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
  /** Seconds that the module may spend on one message, job run or route. */
  timeout?: number;
  /** A whole number of megabytes, at least 16. */
  memory_mb?: number;
  /** With `'process'`, the module shares its host process with no other. */
  isolation?: 'thread' | 'process';
}
