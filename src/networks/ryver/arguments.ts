// Checks the arguments that modules pass, since a module may be untyped, and converts them to Ryver's form.
import { RefusedError } from '../../util/errors.js';
import { isRecord } from '../../util/json.js';
import type { MessagePayload } from './payloads.js';
import type { Persona, Time } from './types/records.js';

/** Refuses a key that is not listed: a typo would otherwise change nothing, silently. */
export function checkKeys<Given extends object>(
  given: Given | undefined,
  ...keys: (keyof Given & string)[]
): Given {
  if (given === undefined) return {} as Given;
  const listed = keys.join(', ');
  if (!isRecord(given)) throw new RefusedError(`Ryver needs an object here, with any of: ${listed}.`);
  const unknownKey = Object.keys(given).find((key) => !(keys as string[]).includes(key));
  if (unknownKey === undefined) return given;
  throw new RefusedError(`Ryver has no option "${unknownKey.slice(0, 50)}" here. It takes: ${listed}.`);
}

export function checkText(value: unknown, name: string): string {
  if (typeof value === 'string' && value.trim()) return value;
  throw new RefusedError(`"${name}" must be text that is not empty.`);
}

export function checkBoolean(value: unknown, name: string): boolean {
  if (typeof value === 'boolean') return value;
  throw new RefusedError(`"${name}" must be true or false.`);
}

export function checkCount(value: unknown, name: string, max = Infinity): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new RefusedError(
    `"${name}" must be a whole number, ${max < Infinity ? `0 to ${max}` : '0 or more'}.`,
  );
}

export function checkArray<Item>(items: Item[], name: string): Item[] {
  if (Array.isArray(items)) return items;
  throw new RefusedError(`"${name}" must be an array.`);
}

export function checkUrl(value: unknown, name: string): string {
  if (typeof value === 'string' && /^https?:\/\//i.test(value) && URL.canParse(value)) return value;
  throw new RefusedError(`"${name}" must be an address that starts with https:// or http://.`);
}

/** Converts a field only if it was given. */
export function optional<Value, Converted>(
  value: Value | undefined | null,
  convert: (value: Value) => Converted,
): Converted | undefined {
  return value === undefined || value === null ? undefined : convert(value);
}

export function personaOf(from: Persona | null | undefined): MessagePayload['createSource'] {
  if (from === null || from === undefined) return from;
  const { name, avatar } = checkKeys(from, 'name', 'avatar');
  return { displayName: checkText(name, 'name'), avatar: avatar ? checkUrl(avatar, 'avatar') : '' };
}

/** In UTC and whole seconds. A time without an offset could mean anything, and Ryver refuses it. */
export function timeOf(time: Time): string {
  const isVague =
    typeof time === 'string' ? !/:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)$/.test(time) : typeof time !== 'object';
  const date = new Date(time);
  if (isVague || Number.isNaN(date.getTime())) {
    throw new RefusedError(
      'A time must be a Date, or text with an offset, such as "2030-01-02T09:00:00+01:00".',
    );
  }
  return date.toISOString().replace(/\.\d+Z$/, '+0000');
}
