import { readDuration } from './duration.js';
import { flagName, isRequired, type ArgSpec } from './spec.js';
import { absentValue, expectation, readValue, type Value } from './values.js';
import type { Words } from './words.js';

/** A mistake in a command's arguments. Its message is the reply to whoever typed them. */
export class UsageError extends Error {}

/** A phone turns two hyphens into a dash. A digit after a hyphen is a negative number. */
const FLAG = /^(--|[—–](?=\p{L})|-(?=\p{L}(=|$)))([^=]*)(=?)/u;

export function quote(text: string): string {
  const characters = [...text.slice(0, 100)];
  return `"${characters.length > 40 ? `${characters.slice(0, 40).join('')}…` : text}"`;
}

/** Reads a command's arguments, or throws a `UsageError` that names the offending word. */
export function parseArgs(args: readonly ArgSpec[], words: Words): Record<string, Value | undefined> {
  const values = Object.fromEntries(args.map((arg) => [arg.name, absentValue(arg)]));
  const positional = args.filter((arg) => !arg.flag);
  let flags = args.filter((arg) => arg.flag);

  /** Reads the flags that come next, and says whether any other word follows. */
  const readFlags = (textFollows: boolean): boolean => {
    for (let word = words.peek(); word; word = words.peek()) {
      const match = flags.length > 0 && !word.quoted ? FLAG.exec(word.text) : null;
      if (!match) return true;
      if (word.text === '--') flags = [];
      const [matched, dashes, , name = '', equals] = match;
      const long = `--${name.toLowerCase()}`;
      const flag = flags.find((arg) =>
        dashes === '-' ? arg.flag === name : long === flagName(arg) || long === `--${arg.name.toLowerCase()}`,
      );
      if (!flag && word.text !== '--') {
        if (textFollows) return true;
        throw new UsageError(`There is no option ${quote(word.text)}.`);
      }
      words.skip(matched.length);
      if (!flag) continue;
      const isLeftEmpty = equals && word.text === matched;
      if (flag.type === 'boolean' && !equals) values[flag.name] = true;
      else if (words.peek() && !isLeftEmpty) values[flag.name] = checked(flag, takeOne(flag, words));
      else throw new UsageError(`${flagName(flag)} needs ${expectation(flag)}.`);
    }
    return false;
  };

  const takeWords = (): string[] => {
    const list: string[] = [];
    while (readFlags(false)) list.push(words.take()!.text);
    return list;
  };

  for (const [index, arg] of positional.entries()) {
    const later = positional.slice(index + 1);
    if (!readFlags(arg.type === 'rest')) {
      if (isRequired(arg)) throw new UsageError(`<${arg.name}> is missing.`);
      continue;
    }
    if (!isRequired(arg) && isForLater(arg, later.filter(isRequired).length, words)) continue;
    if (arg.type === 'rest') values[arg.name] = checked(arg, words.takeRest());
    else if (arg.type === 'list') values[arg.name] = checked(arg, takeWords());
    else if (arg.type === 'user' && later.length === 0 && !words.peek()!.isMention)
      values[arg.name] = checked(arg, takeWords().join(' '));
    else values[arg.name] = checked(arg, takeOne(arg, words));
  }
  // A command without arguments ignores further words, so "!ping please" is a ping.
  if (args.length > 0 && readFlags(false))
    throw new UsageError(`${quote(words.peek()!.text)} is one word too many.`);
  return values;
}

/** In "(count) <text>", a first word that is no count belongs to the text, and so does an only word. */
function isForLater(optional: ArgSpec, requiredLater: number, words: Words): boolean {
  if (requiredLater === 0) return false;
  const unbounded = { ...optional, min: undefined, max: undefined };
  return readValue(unbounded, words.peek()!.text) === undefined || !words.hasMoreThan(requiredLater);
}

function takeOne(arg: ArgSpec, words: Words): string {
  const { rest } = words;
  const duration = arg.type === 'duration' ? readDuration(rest) : undefined;
  if (!duration) return words.take()!.text;
  words.skip(duration.length);
  return rest.slice(0, duration.length);
}

function checked(arg: ArgSpec, input: string | string[]): Value {
  const value = readValue(arg, input);
  if (value !== undefined) return value;
  throw new UsageError(
    `${arg.flag ? flagName(arg) : `<${arg.name}>`} must be ${expectation(arg)}, not ${quote([input].flat().join(' '))}.`,
  );
}
