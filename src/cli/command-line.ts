import { parseArgs } from 'node:util';
import { didYouMean, nearest } from '../util/nearest.js';
import { UsageError } from './exit-status.js';
import { table } from './output.js';

/** An operand in brackets may be left out. */
const COMMANDS = {
  run: { operand: '', summary: 'Run the bot; missing credentials are an error' },
  sandbox: { operand: '', summary: 'Chat with the bot in the terminal, with no account' },
  init: { operand: '[DIR]', summary: 'Make a home with the bundled modules; overwrites nothing' },
  new: { operand: 'NAME', summary: 'Write a module and its test' },
  check: { operand: '', summary: 'Check the configuration and load every module, without connecting' },
  status: { operand: '', summary: "Show the running bot's accounts and modules" },
  health: { operand: '', summary: 'Exit 0 if the bot runs and every account is connected' },
  enable: { operand: 'NAME', summary: 'Start a module that is not running' },
  disable: { operand: 'NAME', summary: 'Stop a module until it is enabled, even after a restart' },
  reload: { operand: 'NAME', summary: 'Load a module afresh' },
};

const OPTIONS = {
  home: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

/** What other tools call the same thing. */
const SYNONYMS: Record<string, string> = { start: 'run', create: 'new', list: 'status', validate: 'check' };

export interface CommandLine {
  /** Without one, the files in the home decide. */
  command?: keyof typeof COMMANDS | 'help' | 'version';
  operand?: string;
  home?: string;
  json?: boolean;
}

export const HELP: string[] = [
  'Usage: bulkhead [COMMAND] [--home DIR]',
  '',
  'With no command, it runs the bot, or opens the sandbox if there is no credentials.json.',
  '',
  ...table([
    ...Object.entries(COMMANDS).map(([name, { operand, summary }]) => [`  ${name} ${operand}`, summary]),
    [],
    ['  --home DIR', "The bot's folder; else BULKHEAD_HOME, else the working directory"],
    ['  --json', 'With status: print JSON'],
    ['  -h, --help', 'Show this'],
    ['  -v, --version', 'Show the version'],
  ]),
];

const isCommand = (word: string): word is keyof typeof COMMANDS => Object.hasOwn(COMMANDS, word);

/** Throws a `UsageError`. */
export function readCommandLine(args: string[]): CommandLine {
  // Strict mode is off, since Node's own errors make no suggestion.
  const { values, positionals, tokens } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true });
  for (const token of tokens) if (token.kind === 'option') checkOption(token);
  const [command, ...operands] = positionals;
  if (values.help || command === 'help') return { command: 'help' };
  if (values.version || command === 'version') return { command: 'version' };
  if (command !== undefined && !isCommand(command)) throw unknown('command', command);
  if (command) checkOperands(command, operands);
  if (values.json && command !== 'status') throw new UsageError('Only "status" takes --json.');
  if (command === 'init' && operands[0] !== undefined && values.home !== undefined)
    throw new UsageError('Name the folder once: after "init", or with --home.');
  return {
    command,
    operand: operands[0],
    home: values.home as string | undefined,
    json: values.json === true,
  };
}

function checkOption(option: { name: string; rawName: string; value?: string; inlineValue?: boolean }): void {
  const { name, rawName, value, inlineValue } = option;
  if (!Object.hasOwn(OPTIONS, name)) throw unknown('option', rawName);
  if (name !== 'home' && value !== undefined) throw new UsageError(`${rawName} takes no value.`);
  if (name === 'home' && (!value || (!inlineValue && value.startsWith('-'))))
    throw new UsageError('--home needs a folder, as in "--home my-bot".');
}

function checkOperands(command: keyof typeof COMMANDS, given: string[]): void {
  const { operand } = COMMANDS[command];
  const usage = `bulkhead ${command} ${operand}`.trimEnd();
  const extra = given[operand ? 1 : 0];
  if (extra !== undefined) throw new UsageError(`"${extra}" is one word too many for "${usage}".`);
  if (operand === 'NAME' && !given[0]) throw new UsageError(`Name the module: "${usage}".`);
}

function unknown(kind: 'command' | 'option', word: string): UsageError {
  const bare = word.replace(/^-+/, '');
  const meant = Object.hasOwn(SYNONYMS, bare)
    ? SYNONYMS[bare]
    : nearest(bare, [...Object.keys(COMMANDS), ...Object.keys(OPTIONS)]);
  const hint = didYouMean(meant && (isCommand(meant) ? meant : `--${meant}`));
  return new UsageError(`There is no ${kind} "${word}". ${hint}`.trimEnd());
}
