import type { Args, Values } from './args.js';
import type { Bot } from './bot.js';
import type { Duration } from './duration.js';
import type { ChatMessage, NetworkName } from './message.js';

/**
 * Admins are named in `credentials.json`. Moderators are a room's ops, and the admins.
 *
 * @example
 * command({ role: 'moderator', run: () => 'At your service.' });
 */
export type Role = 'admin' | 'moderator';

/**
 * Limits a command to some chats or networks. Elsewhere, the command does not exist.
 *
 * @example
 * const where = { network: 'fchat', chats: ['Development'] };
 */
export interface Where {
  /** `true` for direct chats only, `false` for rooms only. */
  direct?: boolean;
  network?: NetworkName | readonly NetworkName[];
  /** Values of `msg.chat.id`, in any case. */
  chats?: readonly string[];
}

/**
 * What {@link command} takes and gives.
 *
 * @example
 * const say = (text: string): Command => command({ cooldown: 10, run: () => text });
 */
export interface Command<Declared extends Args = Args, Settings extends Args = Args> {
  description?: string;
  aliases?: readonly string[];
  args?: Declared;
  role?: Role;
  /** How long each person must wait between two uses. */
  cooldown?: Duration;
  /** The command works, but is neither listed in `!help` nor suggested. */
  hidden?: boolean;
  where?: Where;
  /** The next word chooses one of these. The parent's `role` and `where` hold for them too. */
  subcommands?: Readonly<Record<string, Command>>;
  /** A returned string or rich text is the reply. It may be left out if there are subcommands. */
  run?(args: Values<Declared>, msg: ChatMessage, bot: Bot<Settings>): unknown;
}

/**
 * Declares a command, and infers the types of its arguments.
 *
 * @example
 * export const commands = {
 *   add: command({ description: 'Add two numbers', args: { a: 'number', b: 'number' }, run: ({ a, b }) => `${a + b}` }),
 * };
 */
export function command<const Declared extends Args = Record<never, never>, Settings extends Args = Args>(
  definition: Command<Declared, Settings>,
): Command {
  return definition;
}
