import { command, type CommandInfo } from 'bulkhead-bot';

const line = ({ usage, description }: CommandInfo): string =>
  description ? `${usage}: ${description}` : usage;

function details(entry: CommandInfo): string {
  return [
    line(entry),
    ...entry.args.filter((arg) => arg.description).map((arg) => `${arg.name}: ${arg.description}`),
    ...entry.subcommands.map(line),
    ...(entry.aliases.length > 0 ? [`Also called: ${entry.aliases.join(', ')}`] : []),
  ].join('\n');
}

const bare = (name: string): string => name.toLowerCase().replace(/^[^\p{L}\p{N}]+(?=.)/u, '');

/** Follows words such as "!remind list" down to a subcommand, as far as they lead. */
function find(entries: CommandInfo[], [word = '', ...others]: string[]): CommandInfo | undefined {
  const named = (input: string): CommandInfo | undefined =>
    entries.find(({ name, aliases }) =>
      [...name.split(' ').slice(-1), ...aliases].some((each) => bare(each) === bare(input)),
    );
  // A prefix may be a word, as in "bot.remind".
  const entry = named(word) ?? named(word.replace(/^[\p{L}\p{N}]+/u, ''));
  return entry && (find(entry.subcommands, others) ?? entry);
}

export const commands = {
  help: command({
    description: 'List what you can use, or explain one command',
    args: { name: { type: 'rest', optional: true, max: 100 } },
    async run({ name }, msg, bot) {
      const entries = await bot.commands(msg);
      if (!name) return entries.map(line).join('\n');
      const entry =
        entries.find((each) => each.name.toLowerCase() === name.toLowerCase()) ??
        find(entries, name.split(/\s+/));
      return entry ? details(entry) : `There is no command "${name}" that you can use here.`;
    },
  }),
};
