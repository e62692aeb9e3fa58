// Checks part of a document against a schema, and turns zod's issues into messages for the operator.
import * as z from 'zod';
import { parseDuration } from '../commands/duration.js';
import { asRecord, isRecord } from '../util/json.js';
import { didYouMean, nearest } from '../util/nearest.js';
import type { ConfigDocument } from './document.js';
import { isDuration, millisecondsWarning } from './durations.js';
import { quoteAll, type Path } from './problems.js';

const TYPE_NAMES: Record<string, string> = {
  string: 'text in double quotes',
  number: 'a number, without quotes or a unit',
  int: 'a whole number',
  boolean: 'true or false, without quotes',
  array: 'a list in square brackets, such as ["one", "two"]',
  object: 'an object in curly brackets',
  record: 'an object in curly brackets',
};

/** Used where a schema has no message of its own. */
const defaultMessage: z.core.$ZodErrorMap = (issue) => {
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return `must be one of ${quoteAll(issue.values)}`;
    case 'invalid_format':
      return `must be a valid ${issue.format === 'regex' ? 'value' : issue.format}`;
    case 'unrecognized_keys':
      return 'is not a known key';
    case 'too_big':
      return `must be ${issue.inclusive ? 'at most' : 'under'} ${issue.maximum}${unitOf(issue.origin)}`;
    case 'too_small':
      if (issue.minimum === 1 && unitOf(issue.origin)) return 'must not be empty';
      return `must be ${issue.inclusive ? 'at least' : 'over'} ${issue.minimum}${unitOf(issue.origin)}`;
    default:
      return 'is not valid';
  }
};

const unitOf = (origin: string): string =>
  origin === 'string' ? ' characters long' : origin === 'array' ? ' items long' : '';

export const valueAt = (root: unknown, path: Path): unknown =>
  path.reduce((value, key) => (value as Record<string, unknown> | null | undefined)?.[key], root);

/**
 * Parses `value`, which stands at `base` in the document, or reports why not. `otherKeys` are valid beside the
 * schema's own, and are checked elsewhere.
 */
export function check<T>(
  document: ConfigDocument,
  base: Path,
  value: unknown,
  schema: z.ZodType<T>,
  otherKeys: readonly string[] = [],
): T | undefined {
  const input = structuredClone(value);
  let result = schema.safeParse(input, { error: defaultMessage });
  const converted = result.error?.issues.filter((issue) => convert(document, base, input, schema, issue));
  if (converted?.length) result = schema.safeParse(input, { error: defaultMessage });
  warnOfMilliseconds(document, base, value, schema);
  if (result.success) return result.data;

  reportIssues(document, base, input, schema, result.error.issues, otherKeys);
  return undefined;
}

/** Parses a document's value without the keys that are wrong. Every key of the schema must be optional. */
export function validPart<T>(document: ConfigDocument, schema: z.ZodType<T>): T | undefined {
  const input = structuredClone(document.value);
  const remove = (path: Path): void => {
    // A wrong item takes its whole list with it.
    const depth = path.findLastIndex((key) => typeof key === 'string');
    if (depth >= 0) delete asRecord(valueAt(input, path.slice(0, depth)))[path[depth]!];
  };
  for (const issue of schema.safeParse(input).error?.issues ?? [])
    convert(document, [], input, schema, issue);
  for (const issue of schema.safeParse(input).error?.issues ?? []) {
    const path = issue.path as Path;
    if (issue.code === 'unrecognized_keys') for (const key of issue.keys) remove([...path, key]);
    else remove(path);
  }
  return schema.safeParse(input).data;
}

function reportIssues(
  document: ConfigDocument,
  base: Path,
  input: unknown,
  schema: z.ZodType,
  issues: z.core.$ZodIssue[],
  otherKeys: readonly string[],
): void {
  const meant = new Set<string>();
  for (const issue of issues) {
    if (issue.code !== 'unrecognized_keys') continue;
    const path = issue.path as Path;
    const known = [...keysOf(schemaAt(schema, path)), ...(path.length === 0 ? otherKeys : [])];
    for (const key of issue.keys) {
      const similar = nearest(key, known);
      if (similar) meant.add([...path, similar].join('.'));
      const remedy = didYouMean(similar) || `Remove it, or use one of ${quoteAll(known)}`;
      document.report([...base, ...path, key], `${issue.message}. ${remedy}`);
    }
  }
  for (const issue of issues) {
    if (issue.code === 'unrecognized_keys') continue;
    const path = issue.path as Path;
    const absent = valueAt(input, path) === undefined;
    // A misspelt key is one mistake, not two.
    if (absent && meant.has(path.join('.'))) continue;
    const text =
      absent && issue.code !== 'custom'
        ? explainMissing(schemaAt(schema, path)?.description)
        : (issue.code === 'invalid_key' ? issue.issues[0]! : issue).message;
    document.report([...base, ...path], text);
  }
}

function explainMissing(description: string | undefined): string {
  const meaning = description ? `: ${description.charAt(0).toLowerCase()}${description.slice(1)}` : '';
  return `is missing. Add it${meaning}`;
}

/**
 * Converts a value to the expected type where only one thing can be meant: variables are always text, ids look like
 * numbers, and durations may have units.
 */
function convert(
  document: ConfigDocument,
  base: Path,
  input: unknown,
  schema: z.ZodType,
  issue: z.core.$ZodIssue,
): boolean {
  const path = issue.path as Path;
  if (issue.code !== 'invalid_type' || path.length === 0) return false;
  const origin = document.originOf([...base, ...path]);
  const given = valueAt(input, path);
  const text = origin?.variable ? String(given).trim().toLowerCase() : '';
  let converted: unknown;
  if (issue.expected === 'string') converted = origin?.digits;
  else if (typeof given === 'string' && isDuration(unwrapped(schemaAt(schema, path))))
    converted = parseDuration(given);
  else if (issue.expected === 'number' && /^-?\d+(\.\d+)?$/.test(text)) converted = Number(text);
  else if (issue.expected === 'boolean' && /^(true|false)$/.test(text)) converted = text === 'true';
  if (converted === undefined) return false;
  (valueAt(input, path.slice(0, -1)) as Record<string, unknown>)[path.at(-1)!] = converted;
  return true;
}

function warnOfMilliseconds(document: ConfigDocument, path: Path, value: unknown, schema?: z.ZodType): void {
  const inner = unwrapped(schema);
  if (!inner) return;
  if (isRecord(value)) {
    for (const [key, child] of Object.entries(value))
      warnOfMilliseconds(document, [...path, key], child, schemaAt(inner, [key]));
  } else if (isDuration(inner) && Number(value) > 0)
    document.warn(path, millisecondsWarning(Number(value), inner));
}

function schemaAt(root: z.ZodType, path: Path): z.ZodType | undefined {
  return path.reduce<z.ZodType | undefined>((outer, key) => {
    const schema = unwrapped(outer);
    if (schema instanceof z.ZodRecord) return schema.valueType as z.ZodType;
    if (schema instanceof z.ZodArray) return schema.element as z.ZodType;
    const isKnown = schema instanceof z.ZodObject && Object.hasOwn(schema.shape, key);
    return isKnown ? (schema.shape[key] as z.ZodType) : undefined;
  }, root);
}

function unwrapped(schema: z.ZodType | undefined): z.ZodType | undefined {
  const def = asRecord(schema?.def);
  const inner = (def.innerType ?? def.in) as z.ZodType | undefined;
  return inner ? unwrapped(inner) : schema;
}

function keysOf(schema: z.ZodType | undefined): string[] {
  const object = unwrapped(schema);
  return object instanceof z.ZodObject ? Object.keys(object.shape).filter((key) => key !== '$schema') : [];
}
