// Checks what a module declares, so that a mistake is refused at load and not at the first message.
import type { Role } from '../api/commands.js';
import { asRecord, isRecord } from '../util/json.js';
import { didYouMean, nearest } from '../util/nearest.js';
import { secondsOf } from './duration.js';
import { isRequired, type ArgSpec, type CommandSpec } from './spec.js';
import { absentValue, expectation, readValue } from './values.js';

/** A mistake in a module's exports. Its message names the place and the remedy, so it is shown without a stack. */
export class DeclarationError extends Error {}

type Check = [isValid: (value: unknown) => boolean, expected: string];

const isText = (value: unknown): value is string => typeof value === 'string';
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isWord = (value: unknown): boolean => isText(value) && /^\S+$/.test(value);
const listOf =
  (isValid: Check[0]): Check[0] =>
  (value) =>
    Array.isArray(value) && value.every(isValid);
const oneOf = (...choices: string[]): Check => [
  (value) => choices.includes(value as string),
  `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`,
];

export const TEXT: Check = [isText, 'a string'];
export const TEXTS: Check = [listOf(isText), 'a list of strings'];
export const FUNCTION: Check = [isFunction, 'a function'];
export const OBJECT: Check = [isRecord, 'an object'];
const BOOLEAN: Check = [(value) => typeof value === 'boolean', 'true or false'];
const NUMBER: Check = [Number.isFinite, 'a number'];
const ARG_TYPE = oneOf(
  'string',
  'integer',
  'number',
  'boolean',
  'duration',
  'choice',
  'user',
  'rest',
  'list',
);

export function checkValue(value: unknown, [isValid, expected]: Check, place: string): void {
  if (value !== undefined && !isValid(value)) throw new DeclarationError(`"${place}" must be ${expected}.`);
}

export function checkKeys(
  value: unknown,
  checks: Record<string, Check>,
  place: string,
  required: string[] = [],
): Record<string, unknown> {
  if (!isRecord(value)) {
    throw new DeclarationError(`"${place}" must be an object with ${Object.keys(checks).join(', ')}.`);
  }
  for (const [key, given] of Object.entries(value)) {
    if (!Object.hasOwn(checks, key)) throw unknownKey(`"${place}"`, key, Object.keys(checks));
    checkValue(given, checks[key]!, `${place}.${key}`);
  }
  const missing = required.find((key) => value[key] === undefined);
  if (missing)
    throw new DeclarationError(`"${place}" has no "${missing}". Add it, as ${checks[missing]![1]}.`);
  return value;
}

export function unknownKey(place: string, key: string, known: string[]): DeclarationError {
  const remedy = didYouMean(nearest(key, known)) || `It may have: ${known.join(', ') || 'nothing'}.`;
  return new DeclarationError(`${place} has an unknown key "${key}". ${remedy}`);
}

const ARG_KEYS: Record<string, Check> = {
  type: ARG_TYPE,
  default: [() => true, ''],
  optional: BOOLEAN,
  spaces: BOOLEAN,
  flag: [
    (value) => typeof value === 'boolean' || (isText(value) && /^\p{L}$/u.test(value)),
    'true or one letter',
  ],
  min: NUMBER,
  max: NUMBER,
  choices: TEXTS,
  description: TEXT,
};

export function readArgs(declared: unknown, place: string): ArgSpec[] {
  checkValue(declared, OBJECT, place);
  return Object.entries((declared ?? {}) as Record<string, unknown>).map(([name, given]) => {
    const here = `${place}.${name}`;
    const options = checkKeys(isText(given) ? { type: given } : given, ARG_KEYS, here, ['type']);
    const arg = { ...options, name } as ArgSpec;
    if (arg.type === 'choice' ? !arg.choices?.length : arg.choices && arg.type !== 'string') {
      throw new DeclarationError(
        `"${here}" needs both the type 'choice' and a list of "choices", or neither.`,
      );
    }
    if ((arg.min ?? -Infinity) > (arg.max ?? Infinity))
      throw new DeclarationError(`"${here}.min" is above its "max". Swap them.`);
    if (arg.default !== undefined && readValue(arg, arg.default) === undefined) {
      throw new DeclarationError(`"${here}.default" must be ${expectation(arg)}.`);
    }
    return arg;
  });
}

const COMMAND_KEYS: Record<string, Check> = {
  description: TEXT,
  aliases: [listOf(isWord), 'a list of single words'],
  args: OBJECT,
  role: oneOf('admin', 'moderator'),
  cooldown: [
    (value) => secondsOf(value) >= 0 && secondsOf(value) < Infinity,
    "a number of seconds, or a duration such as '30s'",
  ],
  hidden: BOOLEAN,
  where: OBJECT,
  subcommands: OBJECT,
  run: FUNCTION,
};

const WHERE_KEYS: Record<string, Check> = {
  direct: BOOLEAN,
  network: [(value) => [value].flat().every(isText), "a network's name, or a list of them"],
  chats: TEXTS,
};

/** A command with its code. */
export interface LoadedCommand extends CommandSpec {
  subcommands: LoadedCommand[];
  run?: (...parameters: unknown[]) => unknown;
}

export function readCommands(declared: unknown, networks: string[], place = 'commands'): LoadedCommand[] {
  checkValue(declared, [isRecord, 'an object such as { ping: command({ run: () => "pong" }) }'], place);
  const taken = new Set<string>();
  return Object.entries((declared ?? {}) as Record<string, unknown>).map(([name, given]) => {
    if (!isWord(name))
      throw new DeclarationError(`"${name}" in "${place}" must be one word. Use subcommands.`);
    const command = readCommand(name.toLowerCase(), given, networks, `${place}.${name}`);
    for (const word of new Set([command.name, ...command.aliases])) {
      if (taken.has(word))
        throw new DeclarationError(`"${place}" uses the name "${word}" twice. Rename one.`);
      taken.add(word);
    }
    return command;
  });
}

function readCommand(name: string, declared: unknown, networks: string[], place: string): LoadedCommand {
  const hasSubcommands = Object.keys(asRecord(asRecord(declared).subcommands)).length > 0;
  const given = checkKeys(declared, COMMAND_KEYS, place, hasSubcommands ? [] : ['run']);
  const where = checkKeys(given.where ?? {}, WHERE_KEYS, `${place}.where`);
  for (const network of [where.network].flat())
    checkValue(network, oneOf(...networks), `${place}.where.network`);
  const args = readArgs(given.args, `${place}.args`);
  const greedy = args
    .filter((arg) => !arg.flag)
    .slice(0, -1)
    .find((arg) => /^(rest|list)$/.test(arg.type));
  if (greedy)
    throw new DeclarationError(`"${place}.args.${greedy.name}" takes all that is left. Put it last.`);
  const letters = args.map(({ flag }) => flag).filter(isText);
  const repeated = letters.find((letter, index) => letters.indexOf(letter) !== index);
  if (repeated) throw new DeclarationError(`"${place}.args" uses the flag "-${repeated}" twice. Change one.`);
  const lowered = (words: unknown): string[] | undefined =>
    words === undefined ? undefined : ([words].flat() as string[]).map((word) => word.toLowerCase());
  return {
    name,
    aliases: lowered(given.aliases) ?? [],
    description: (given.description as string | undefined) ?? '',
    args,
    role: given.role as Role | undefined,
    cooldown: secondsOf(given.cooldown ?? 0),
    hidden: given.hidden === true,
    where: {
      direct: where.direct as boolean | undefined,
      networks: lowered(where.network),
      chats: lowered(where.chats),
    },
    subcommands: readCommands(given.subcommands, networks, `${place}.subcommands`),
    runs: given.run !== undefined,
    run: given.run as LoadedCommand['run'],
  };
}

export function withoutCode({ run: _run, subcommands, ...spec }: LoadedCommand): CommandSpec {
  return { ...spec, subcommands: subcommands.map(withoutCode) };
}

/**
 * Fills a module's declared settings. Values are not quoted in errors, as they may be secrets.
 * @param key Where `given` stands in `settings.json`.
 */
export function readSettings(
  declared: unknown,
  given: Record<string, unknown>,
  key: string,
): Record<string, unknown> {
  if (declared === undefined) return given;
  const specs = readArgs(declared, 'settings');
  const names = specs.map((spec) => spec.name);
  const place = `In settings.json, "${key}`;
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined) throw unknownKey(`${place}"`, unknown, names);
  const valueOf = (spec: ArgSpec): unknown => {
    const value = Object.hasOwn(given, spec.name) ? given[spec.name] : undefined;
    if (value == null && !isRequired(spec)) return absentValue(spec);
    const read = readValue(spec, value);
    if (read !== undefined) return read;
    const remedy = value == null ? 'is missing. Add it, as' : 'must be';
    throw new DeclarationError(`${place}.${spec.name}" ${remedy} ${expectation(spec)}.`);
  };
  return Object.fromEntries(specs.map((spec) => [spec.name, valueOf(spec)]));
}
