import { formatDuration } from '../util/duration.js';
import { readDuration } from './duration.js';
import type { ArgSpec } from './spec.js';

export type Value = string | number | boolean | string[];

const YES = /^(y|yes|yeah|yep|ok|okay|sure|on|true|1)$/i;
const NO = /^(n|no|nope|nah|off|false|0)$/i;

export const readYesNo = (text: string): boolean | undefined =>
  YES.test(text) ? true : NO.test(text) ? false : undefined;

function readNumber(text: string): number | undefined {
  const plain = text.normalize('NFKC').replace(/^[−–]/, '-');
  const value =
    plain.length <= 40 && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
  return Number.isFinite(value) ? value : undefined;
}

function fromText(arg: ArgSpec, text: string): Value | undefined {
  if (arg.choices) return arg.choices.find((choice) => choice.toLowerCase() === text.toLowerCase());
  switch (arg.type) {
    case 'integer':
    case 'number':
      return readNumber(text);
    case 'boolean':
      return readYesNo(text);
    case 'duration': {
      const found = readDuration(text);
      return found?.length === text.length ? found.seconds : undefined;
    }
    case 'user':
      return text.replace(/^@/, '') || undefined;
    case 'list':
      return [text];
    default:
      return text;
  }
}

function hasType({ type, choices }: ArgSpec, value: unknown): value is Value {
  if (type === 'integer') return Number.isSafeInteger(value);
  if (type === 'number') return Number.isFinite(value);
  if (type === 'duration') return Number.isFinite(value) && (value as number) >= 0;
  if (type === 'list') return Array.isArray(value) && value.every((item) => typeof item === 'string');
  return type === 'boolean'
    ? typeof value === 'boolean'
    : typeof value === 'string' && (choices?.includes(value) ?? true);
}

/** The value that a typed word or a setting stands for, or `undefined` if it is not what `arg` asks for. */
export function readValue(arg: ArgSpec, given: unknown): Value | undefined {
  const value = typeof given === 'string' ? fromText(arg, given) : given;
  if (!hasType(arg, value)) return undefined;
  if (typeof value === 'boolean') return value;
  const size = typeof value === 'number' ? value : [...value].length;
  return size >= (arg.min ?? -Infinity) && size <= (arg.max ?? Infinity) ? value : undefined;
}

/** Describes a valid value, in words that follow "must be". */
export function expectation({ type, choices, min, max }: ArgSpec): string {
  if (choices) return `one of ${choices.join(', ')}`;
  const [what, unit] = {
    string: ['a text', ' characters'],
    rest: ['a text', ' characters'],
    choice: ['a text', ' characters'],
    user: ['a name', ' characters'],
    list: ['a list of texts', ' items'],
    integer: ['a whole number', ''],
    number: ['a number', ''],
    boolean: ['yes or no', ''],
    duration: ['a duration such as 90s or 1h30m', ''],
  }[type];
  const show = (limit: number): string =>
    type === 'duration' ? formatDuration(limit, 'exact') : String(limit);
  if (min !== undefined && max !== undefined) return `${what}, from ${show(min)} to ${show(max)}${unit}`;
  if (min !== undefined) return `${what}, at least ${show(min)}${unit}`;
  return max === undefined ? what! : `${what}, at most ${show(max)}${unit}`;
}

/** What an argument or setting is when it is left out. */
export function absentValue(arg: ArgSpec): Value | undefined {
  if (arg.default !== undefined) return readValue(arg, structuredClone(arg.default));
  return arg.flag && arg.type === 'boolean' ? false : undefined;
}
