// Reads the API's lists page by page.
import { asRecord, asString } from '../../util/json.js';
import type { HttpResponse } from '../http.js';
import type { Client } from './client.js';
import type { Params } from './public-types.js';

/** Ids are opaque and too big for a number; they sort by length, then as text. */
export function compareIds(a: string, b: string): number {
  return a.length - b.length || (a < b ? -1 : a > b ? 1 : 0);
}

export function idOf(item: unknown): string {
  return asString(asRecord(item).id);
}

export function itemsOf(response: HttpResponse): unknown[] {
  // The items that come with this status are not the whole list.
  if (response.status === 206) throw new Error('the instance is rebuilding that timeline');
  const items = response.json();
  if (!Array.isArray(items)) throw new Error('the instance answered with something other than a list');
  return items;
}

/**
 * The query of the older (`next`) or newer (`prev`) page, from the `Link` header.
 * The rest of the address is left out, so that a link cannot lead the token elsewhere.
 */
export function linkedQuery(
  { headers }: HttpResponse,
  rel: 'next' | 'prev',
): Record<string, string> | undefined {
  const link = (headers.get('link') ?? '').split('<').find((each) => each.includes(`rel="${rel}"`));
  const query = link?.split('>')[0]?.split('?')[1];
  if (query === undefined) return undefined;
  return Object.fromEntries([...new URLSearchParams(query)].filter(([key]) => !key.endsWith('[]')));
}

/** Every item of a list, newest first. An empty page is not the end: GoToSocial drops muted items from full ones. */
export async function* listAll<T>(client: Client, path: string, params?: Params): AsyncGenerator<T> {
  const visited = new Set<string>();
  for (let query: Params | undefined = {}; query;) {
    const response = await client.read(path, { ...params, ...query });
    const items = itemsOf(response);
    // A server that ignores the query gives the same page again.
    const page = JSON.stringify(items.length > 0 ? items.map(idOf) : query);
    if (visited.has(page)) return;
    visited.add(page);
    yield* items as T[];
    query = response.headers.has('link') ? linkedQuery(response, 'next') : queryBelow(items.at(-1));
  }
}

/** snac sends no `Link`. Statuses and notifications can be paged by their own ids; accounts cannot. */
function queryBelow(last: unknown): Params | undefined {
  return asRecord(last).account ? { max_id: idOf(last) } : undefined;
}
