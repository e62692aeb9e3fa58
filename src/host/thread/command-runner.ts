import type { LoadedCommand } from '../../commands/declarations.js';
import { parseArgs, quote, UsageError } from '../../commands/parse-args.js';
import { answersTo, existsFor, isAllowed, usageOf, type Asker } from '../../commands/spec.js';
import { Words } from '../../commands/words.js';
import { formatDuration } from '../../util/duration.js';
import { RecentMap } from '../../util/recent-map.js';
import type { Callback } from './exports.js';
import { ThreadMessage } from './message.js';

const MOST_COOLDOWNS = 20_000;

/** What to do about a command line: run it, tell the asker why not, or keep quiet. */
export type Verdict = { name: string; run: Callback; args: object } | { refusal: string } | undefined;

/** Takes a line that the daemon routed here through subcommands, roles, arguments and cooldowns. */
export class CommandRunner {
  private readonly lastUses = new RecentMap<string, { time: number; told: boolean }>(MOST_COOLDOWNS);

  constructor(private readonly commands: LoadedCommand[]) {}

  read(msg: ThreadMessage): Verdict {
    const { name, prefix, argsAt, roles } = ThreadMessage.detailsOf(msg).invocation!;
    const asker: Asker = { network: msg.network, chat: msg.chat, roles };
    const words = new Words(msg.text, ThreadMessage.detailsOf(msg).mentions, argsAt);
    const find = (among: LoadedCommand[], word = ''): LoadedCommand | undefined =>
      among.find((each) => answersTo(each, word.toLowerCase()) && existsFor(each, asker));
    // The line may have been routed for the version before this one.
    let command = find(this.commands, name);
    if (!command) return undefined;
    let path = command.name;
    for (;;) {
      if (!isAllowed(command, asker)) {
        return command.hidden ? undefined : { refusal: `Only ${command.role}s can use ${prefix}${path}.` };
      }
      const subcommand = find(command.subcommands, words.peek()?.text);
      if (!subcommand) break;
      words.take();
      command = subcommand;
      path += ` ${subcommand.name}`;
    }
    const usage = `Usage: ${usageOf(command, path, prefix, asker)}`;
    if (!command.run) {
      const word = words.peek();
      return { refusal: word ? `${prefix}${path} has no ${quote(word.text)}. ${usage}` : usage };
    }
    try {
      const args = parseArgs(command.args, words);
      return this.unlessCooling(command, path, msg, { name: prefix + path, run: command.run, args });
    } catch (error) {
      if (error instanceof UsageError) return { refusal: `${error.message} ${usage}` };
      throw error;
    }
  }

  /** By the time of the message, so that a backlog is judged as it was typed. */
  private unlessCooling(
    { cooldown }: LoadedCommand,
    path: string,
    msg: ThreadMessage,
    go: Verdict & { name: string },
  ): Verdict {
    if (cooldown === 0) return go;
    const key = `${path}\n${msg.account}\n${msg.sender?.id}`;
    const time = msg.time.getTime();
    const last = this.lastUses.get(key);
    const left = last ? cooldown - Math.abs(time - last.time) / 1000 : 0;
    if (!last || left <= 0) {
      this.lastUses.set(key, { time, told: false });
      return go;
    }
    // Said once, or the refusals would be the flood that the cooldown is there to prevent.
    if (last.told) return undefined;
    last.told = true;
    return { refusal: `Wait ${formatDuration(Math.ceil(left), 'exact')} before you use ${go.name} again.` };
  }
}
