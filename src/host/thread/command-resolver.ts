// Takes a line that the daemon routed to this module through subcommands, roles and arguments.
import type { LoadedCommand } from '../../commands/declarations.js';
import { parseArgs, UsageError } from '../../commands/parse-args.js';
import { existsFor, isAllowed, namesOf, usageOf, type Asker } from '../../commands/spec.js';
import { Words } from '../../commands/words.js';
import { findTyped } from '../../util/normal-form.js';
import { chats } from './chats.js';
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
  const available = commands.filter((each) => existsFor(each, asker));
  return findTyped(available, word, namesOf);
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
  const language = chats.languageOf(msg);
  let path = command.name;
  for (;;) {
    if (!isAllowed(command, asker)) {
      const refusal = language.text(`role.${command.role!}`, { command: prefix + path });
      return { refusal: command.hidden ? undefined : refusal };
    }
    const subcommand = find(command.subcommands, asker, words.peek()?.text);
    if (!subcommand) break;
    words.take();
    command = subcommand;
    path += ` ${subcommand.name}`;
  }
  const { run, cooldown } = command;
  const name = prefix + path;
  const refuse = (reason?: string): CommandRefusal => {
    const usage = language.text('usage', { usage: usageOf(command, path, prefix, asker) });
    return { refusal: reason ? `${reason} ${usage}` : usage };
  };
  if (!run) {
    const word = words.peek();
    return refuse(
      word && language.text('error.subcommand', { command: name, word: language.quote(word.text) }),
    );
  }
  try {
    return { path, name, run, cooldown, args: parseArgs(command.args, words, language) };
  } catch (error) {
    if (error instanceof UsageError) return refuse(error.message);
    throw error;
  }
}
