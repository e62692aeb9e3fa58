import { command, normalForm, translations, type CommandInfo } from 'bulkhead-bot';

// The German texts are model-written.
export const texts = translations(
  { aliases: 'Also called: {names}', unknown: 'There is no command "{name}" that you can use here.' },
  {
    de: {
      aliases: 'Heißt auch: {names}',
      unknown: 'Es gibt keinen Befehl „{name}“, den du hier benutzen kannst.',
      '!help': 'Zeigt, was du benutzen kannst, oder erklärt einen Befehl',
    },
  },
);

const line = ({ usage, description }: CommandInfo): string =>
  description ? `${usage}: ${description}` : usage;

function details(entry: CommandInfo, language: string): string {
  return [
    line(entry),
    ...entry.args.filter((arg) => arg.description).map((arg) => `${arg.name}: ${arg.description}`),
    ...entry.subcommands.map(line),
    ...(entry.aliases.length > 0 ? [texts(language, 'aliases', { names: entry.aliases.join(', ') })] : []),
  ].join('\n');
}

const bare = (name: string): string => normalForm(name).replace(/^[^\p{L}\p{N}]+(?=.)/u, '');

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
      const wanted = normalForm(name).trim();
      const entry =
        entries.find((each) => normalForm(each.name) === wanted) ?? find(entries, wanted.split(/\s+/));
      return entry ? details(entry, msg.language) : bot.quoteCommands(texts(msg, 'unknown', { name }));
    },
  }),
};
