// Commands as plain data: all that the daemon needs in order to route them and to list them.
import type { ArgOptions } from '../api/args.js';
import type { Chat } from '../api/chat.js';
import type { CommandInfo } from '../api/command-info.js';
import type { Role } from '../api/commands.js';

export type ArgSpec = ArgOptions & { name: string };

export interface CommandSpec {
  /** Names and aliases are in lower case. */
  name: string;
  aliases: string[];
  description: string;
  args: ArgSpec[];
  role?: Role;
  cooldown: number;
  hidden: boolean;
  where: { direct?: boolean; networks?: string[]; chats?: string[] };
  subcommands: CommandSpec[];
  /** It has a `run` of its own, and not only subcommands. */
  runs: boolean;
}

/** Who is asking, and where. */
export interface Asker {
  network: string;
  chat?: Pick<Chat, 'id' | 'direct'>;
  roles: Role[];
}

/** A line that the daemon took for a command. */
export interface Invocation {
  /** In lower case. */
  name: string;
  /** The prefix to show in the usage. */
  prefix: string;
  /** Where the arguments begin in the message's text. */
  argsAt: number;
  roles: Role[];
}

export const namesOf = (command: CommandSpec): string[] => [command.name, ...command.aliases];

export function existsFor({ where }: CommandSpec, { network, chat }: Asker): boolean {
  if (where.networks && !where.networks.includes(network)) return false;
  if (where.direct !== undefined && where.direct !== chat?.direct) return false;
  return !where.chats || (chat !== undefined && where.chats.includes(chat.id.toLowerCase()));
}

export const isAllowed = ({ role }: CommandSpec, asker: Asker): boolean =>
  !role || asker.roles.includes(role);

export const isListed = (command: CommandSpec, asker: Asker): boolean =>
  !command.hidden && existsFor(command, asker) && isAllowed(command, asker);

/** `--dry-run` for `dryRun`. */
export const flagName = (arg: ArgSpec): string =>
  `--${arg.name.replace(/(?<=[a-z\d])[A-Z]/g, '-$&').toLowerCase()}`;

export const isRequired = (arg: ArgSpec): boolean => !arg.optional && !arg.flag && arg.default === undefined;

function argUsage(arg: ArgSpec): string {
  const value =
    arg.choices?.join('|') ?? `${arg.name}${arg.type === 'rest' || arg.type === 'list' ? '…' : ''}`;
  if (arg.flag) return arg.type === 'boolean' ? `(${flagName(arg)})` : `(${flagName(arg)} <${value}>)`;
  // Square brackets are markup on too many networks.
  return isRequired(arg) ? `<${value}>` : `(${value})`;
}

/** @param path The names that lead to the command, ending with its own. */
export function usageOf(command: CommandSpec, path: string, prefix: string, asker: Asker): string {
  const subcommands = command.subcommands.filter((sub) => isListed(sub, asker)).map((sub) => sub.name);
  // Flags come first, since text that runs to the end would swallow them.
  const args = [...command.args.filter((arg) => arg.flag), ...command.args.filter((arg) => !arg.flag)];
  const words = command.runs ? args.map(argUsage) : [`<${subcommands.join('|')}>`];
  return [prefix + path, ...words].join(' ');
}

/** The key under which a description is translated: `!remind list`, or `!roll <dice>` for an argument. */
export const descriptionKey = (path: string, arg?: ArgSpec): string =>
  `!${path}${arg ? ` <${arg.name}>` : ''}`;

/** The descriptions of these commands, their arguments and their subcommands, by `descriptionKey`. */
export function descriptionsOf(commands: CommandSpec[], parent = ''): [key: string, text: string][] {
  return commands.flatMap(({ name, description, args, subcommands }) => [
    [descriptionKey(parent + name), description],
    ...args.map((arg): [string, string] => [descriptionKey(parent + name, arg), arg.description ?? '']),
    ...descriptionsOf(subcommands, `${parent}${name} `),
  ]);
}

export function describeCommand(
  command: CommandSpec,
  context: {
    module: string;
    prefix: string;
    asker: Asker;
    translate: (key: string, english: string) => string;
  },
  path: string = command.name,
): CommandInfo {
  const { translate } = context;
  return {
    name: path,
    usage: usageOf(command, path, context.prefix, context.asker),
    description: translate(descriptionKey(path), command.description),
    aliases: command.aliases,
    module: context.module,
    args: command.args.map((arg) => ({
      name: arg.flag ? flagName(arg) : arg.name,
      description: translate(descriptionKey(path, arg), arg.description ?? ''),
    })),
    subcommands: command.subcommands
      .filter((sub) => isListed(sub, context.asker))
      .map((sub) => describeCommand(sub, context, `${path} ${sub.name}`)),
  };
}
