import { formatDuration } from '../util/duration.js';
import { findTyped } from '../util/normal-form.js';
import { parseDuration } from './duration.js';
import { ENGLISH, type Language } from './language.js';
import type { ArgSpec } from './spec.js';

export type Value = string | number | boolean | string[];

function fromText(arg: ArgSpec, text: string, language: Language): Value | undefined {
  if (arg.choices) return findTyped(arg.choices, text, (choice) => [choice]);
  switch (arg.type) {
    case 'integer':
    case 'number':
      return language.readNumber(text);
    case 'boolean':
      return language.readYesNo(text);
    case 'duration':
      return parseDuration(text, language);
    case 'user':
      // Phones isolate a name's direction behind the "@", and in front of it.
      return text.replace(/\p{Bidi_Control}/gu, '').replace(/^@/, '') || undefined;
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
export function readValue(arg: ArgSpec, given: unknown, language: Language = ENGLISH): Value | undefined {
  const value = typeof given === 'string' ? fromText(arg, given, language) : given;
  if (!hasType(arg, value)) return undefined;
  if (typeof value === 'boolean') return value;
  const size = typeof value === 'number' ? value : [...value].length;
  return size >= (arg.min ?? -Infinity) && size <= (arg.max ?? Infinity) ? value : undefined;
}

/** Describes a valid value, in words that follow "must be". */
export function expectation({ type, choices, min, max }: ArgSpec, language: Language = ENGLISH): string {
  if (choices) return language.text('expected.choice', { choices: choices.join(', ') });
  const kind = type === 'string' || type === 'rest' || type === 'choice' ? 'text' : type;
  const expected = language.text(`expected.${kind}`);
  const bare = (limit: number): string | number =>
    kind === 'duration' ? formatDuration(limit, 'exact', language.code) : limit;
  const withUnit = (count: number): string | number => {
    if (kind === 'text' || kind === 'user') return language.text('expected.characters', { count });
    return kind === 'list' ? language.text('expected.items', { count }) : bare(count);
  };
  if (min !== undefined && max !== undefined)
    return language.text('expected.between', { expected, min: bare(min), max: withUnit(max) });
  if (min !== undefined) return language.text('expected.min', { expected, min: withUnit(min) });
  return max === undefined ? expected : language.text('expected.max', { expected, max: withUnit(max) });
}

/** What an argument or setting is when it is left out. */
export function absentValue(arg: ArgSpec): Value | undefined {
  if (arg.default !== undefined) return readValue(arg, structuredClone(arg.default));
  return arg.flag && arg.type === 'boolean' ? false : undefined;
}
