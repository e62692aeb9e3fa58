import { parseArgs } from 'node:util';
import { didYouMean, nearest } from '../util/nearest.js';
import { COMMANDS, OPTIONS } from './commands.js';
import type { Arguments, Command, CommandName, Option, OptionName } from './commands.js';
import { UsageError } from './exit-status.js';
import { table } from './output.js';

/** What other tools call the same thing. */
const SYNONYMS: Record<string, string> = {
  start: 'run',
  create: 'new',
  install: 'add',
  list: 'status',
  validate: 'check',
};

export interface CommandLine extends Arguments {
  /** Without one, the files in the home decide. */
  command?: CommandName | 'help' | 'version';
}

const commands: Record<string, Command> = COMMANDS;
const options: Record<string, Option> = OPTIONS;

export const HELP: string[] = [
  'Usage: bulkhead [COMMAND] [--home DIR]',
  '',
  'With no command, it runs the bot, or opens the sandbox if there is no credentials.json.',
  '',
  ...table([
    ...Object.entries(commands).map(([name, { operand = '', summary }]) => [`  ${name} ${operand}`, summary]),
    [],
    ...Object.entries(options).map(([name, { short, value, summary }]) => [
      `  ${short ? `-${short}, ` : ''}--${name} ${value?.name ?? ''}`,
      summary,
    ]),
  ]),
];

const isCommand = (word: string): word is CommandName => Object.hasOwn(COMMANDS, word);

/** Throws a `UsageError`. */
export function readCommandLine(args: string[]): CommandLine {
  const config = Object.entries(options).map(
    ([name, { short, value }]) =>
      [name, { type: value ? 'string' : 'boolean', ...(short && { short }) }] as const,
  );
  // Strict mode is off, since Node's own errors make no suggestion.
  const parsed = parseArgs({ args, options: Object.fromEntries(config), strict: false, tokens: true });
  for (const token of parsed.tokens) if (token.kind === 'option') checkOption(token);
  const values = parsed.values as Arguments;
  const [command, ...operands] = parsed.positionals;
  if (values.help || command === 'help') return { command: 'help' };
  if (values.version || command === 'version') return { command: 'version' };
  if (command !== undefined && !isCommand(command)) throw unknown('command', command);
  if (command) checkOperands(command, operands);
  for (const name of Object.keys(values)) if (name !== 'home') checkTakes(command, name as OptionName);
  if (command === 'init' && operands[0] !== undefined && values.home !== undefined)
    throw new UsageError('Name the folder once: after "init", or with --home.');
  return { command, operand: operands[0], ...values };
}

function checkOption(option: { name: string; rawName: string; value?: string; inlineValue?: boolean }): void {
  const { name, rawName, value, inlineValue } = option;
  if (!Object.hasOwn(options, name)) throw unknown('option', rawName);
  const wanted = options[name]!.value;
  if (!wanted && value !== undefined) throw new UsageError(`${rawName} takes no value.`);
  if (wanted && (!value || (!inlineValue && value.startsWith('-'))))
    throw new UsageError(`${rawName} needs ${wanted.missing}.`);
}

function checkTakes(command: string | undefined, option: OptionName): void {
  const takers = Object.keys(commands).filter((name) => commands[name]!.options?.includes(option));
  if (command !== undefined && takers.includes(command)) return;
  const verb = takers.length === 1 ? 'takes' : 'take';
  throw new UsageError(`Only ${takers.map((name) => `"${name}"`).join(' and ')} ${verb} --${option}.`);
}

function checkOperands(command: string, given: string[]): void {
  const { operand = '', operandNames } = commands[command]!;
  const usage = `bulkhead ${command} ${operand}`.trimEnd();
  const extra = given[operand ? 1 : 0];
  if (extra !== undefined) throw new UsageError(`"${extra}" is one word too many for "${usage}".`);
  if (operandNames && !given[0]) throw new UsageError(`Name ${operandNames}: "${usage}".`);
}

function unknown(kind: 'command' | 'option', word: string): UsageError {
  const bare = word.replace(/^-+/, '');
  const meant = Object.hasOwn(SYNONYMS, bare)
    ? SYNONYMS[bare]
    : nearest(bare, [...Object.keys(COMMANDS), ...Object.keys(OPTIONS)]);
  const hint = didYouMean(meant && (isCommand(meant) ? meant : `--${meant}`));
  return new UsageError(`There is no ${kind} "${word}". ${hint}`.trimEnd());
}
