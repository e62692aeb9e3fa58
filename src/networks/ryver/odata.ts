// Ryver's dialect of OData: writing values into paths and filters, and reading replies.
import { RefusedError } from '../../util/errors.js';
import { asArray, asRecord, isRecord } from '../../util/json.js';

export type Params = Record<string, string | number | undefined>;

export const AS_JSON = { $format: 'json' };

export function literal(value: unknown): string {
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  if (value === null || typeof value === 'boolean') return String(value);
  if (typeof value === 'number' && Number.isFinite(value)) return String(value);
  throw new RefusedError(`Ryver takes text, a number, true, false or null here, not ${typeof value}.`);
}

const encode = (text: string): string => encodeURIComponent(text.toWellFormed());

/** As in `Task.Move(position=0,category=52)`. Arguments that are `undefined` are left out. */
export function action(name: string, args: Record<string, unknown> = {}, separator = ','): string {
  const given = Object.entries(args).filter(([, value]) => value !== undefined);
  return `${name}(${given.map(([key, value]) => `${key}=${encode(literal(value))}`).join(separator)})`;
}

export function idOf(ref: unknown): number {
  const id = isRecord(ref) ? ref.id : ref;
  if (typeof id === 'number' && Number.isSafeInteger(id) && id >= 0) return id;
  throw new RefusedError('Ryver needs a record here, or its id as a whole number.');
}

/** The path of one record, as in `tasks(60)`. */
export const at = (collection: string, ref: unknown): string => `${collection}(${idOf(ref)})`;

export function queryString(params: Params = {}): string {
  const given = Object.entries(params).filter(([, value]) => value !== undefined);
  return given.map(([key, value], index) => `${index ? '&' : '?'}${key}=${encode(String(value))}`).join('');
}

/** Puts `values` in place of each `?` that stands outside quotes. */
export function fillFilter(filter: string, values: readonly unknown[]): string {
  let used = 0;
  const filled = filter.replace(/'[^']*'|\?/g, (match) =>
    match === '?' ? literal(values[used++] ?? null) : match,
  );
  if (used === values.length) return filled;
  throw new RefusedError(`The filter has ${used} "?" but ${values.length} values. Give one value for each.`);
}

/** What is inside any of the three envelopes: `d.results`, `d`, or none. */
export function unwrap(reply: unknown): unknown {
  const inner = isRecord(reply) && 'd' in reply ? reply.d : reply;
  return isRecord(inner) && 'results' in inner ? inner.results : inner;
}

/** The records in a list, whether it is bare or in `results`. */
export function rowsOf<Row = Record<string, unknown>>(list: unknown): Row[] {
  return asArray(asRecord(list).results ?? list).filter(isRecord) as Row[];
}

/** A list as a request body holds it. */
export const listOf = <Row>(results: Row[] | undefined): { results: Row[] } | undefined =>
  results && { results };
