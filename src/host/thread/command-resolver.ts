// Takes a line that the daemon routed to this module through subcommands, roles and arguments.
import type { LoadedCommand } from '../../commands/declarations.js';
import { parseArgs, quote, UsageError } from '../../commands/parse-args.js';
import { answersTo, existsFor, isAllowed, usageOf, type Asker } from '../../commands/spec.js';
import { Words } from '../../commands/words.js';
import type { Callback } from './exports.js';
import { ThreadMessage } from './message.js';

/** A command that is ready to run. */
export interface CommandCall {
  /** The names of the command and its subcommands, such as `tag show`. */
  path: string;
  /** The path with the prefix that was typed. */
  name: string;
  run: Callback;
  args: object;
  /** In seconds. */
  cooldown: number;
}

/** A command that does not run. Without a text, the asker is told nothing. */
export interface CommandRefusal {
  refusal: string | undefined;
}

function askerOf(msg: ThreadMessage): Asker {
  return { network: msg.network, chat: msg.chat, roles: ThreadMessage.detailsOf(msg).invocation!.roles };
}

function find(commands: LoadedCommand[], asker: Asker, word = ''): LoadedCommand | undefined {
  return commands.find((each) => answersTo(each, word.toLowerCase()) && existsFor(each, asker));
}

export function findCommand(commands: LoadedCommand[], msg: ThreadMessage): LoadedCommand | undefined {
  return find(commands, askerOf(msg), ThreadMessage.detailsOf(msg).invocation!.name);
}

/** `command` is what `findCommand` gave for the message. */
export function resolveCommand(command: LoadedCommand, msg: ThreadMessage): CommandCall | CommandRefusal {
  const { invocation, mentions } = ThreadMessage.detailsOf(msg);
  const { prefix, argsAt } = invocation!;
  const asker = askerOf(msg);
  const words = new Words(msg.text, mentions, argsAt);
  let path = command.name;
  for (;;) {
    if (!isAllowed(command, asker)) {
      return { refusal: command.hidden ? undefined : `Only ${command.role}s can use ${prefix}${path}.` };
    }
    const subcommand = find(command.subcommands, asker, words.peek()?.text);
    if (!subcommand) break;
    words.take();
    command = subcommand;
    path += ` ${subcommand.name}`;
  }
  const { run, cooldown } = command;
  const name = prefix + path;
  const usage = `Usage: ${usageOf(command, path, prefix, asker)}`;
  if (!run) {
    const word = words.peek();
    return { refusal: word ? `${name} has no ${quote(word.text)}. ${usage}` : usage };
  }
  try {
    return { path, name, run, cooldown, args: parseArgs(command.args, words) };
  } catch (error) {
    if (error instanceof UsageError) return { refusal: `${error.message} ${usage}` };
    throw error;
  }
}
