// How each server cuts a list into pages.
import type { Answer } from './rest-api.js';
import type { World } from './world.js';

const SNAC_NOTIFICATIONS = 64;

/** Newest first. Only `min_id` gives the page just above its id; all else gives the newest that matches. */
export function page(world: World, all: { id: string; account?: any }[], url: URL, maxLimit: number): Answer {
  const query = url.searchParams;
  const isSnac = world.software === 'snac';
  const isShown = ({ account }: (typeof all)[number]) => !world.muted.has(account?.acct);
  // GoToSocial drops muted items only after it has applied the limit.
  let items = world.software === 'gotosocial' ? all : all.filter(isShown);
  if (isSnac && url.pathname.endsWith('/notifications')) items = items.slice(-SNAC_NOTIFICATIONS);

  const limit = Math.min(Number(query.get('limit') ?? maxLimit / 2), maxLimit);
  const above = BigInt(query.get('min_id') ?? query.get('since_id') ?? -1);
  const below = BigInt(query.get('max_id') ?? 10n ** 30n);
  const matching = items.filter(({ id }) => BigInt(id) > above && BigInt(id) < below);
  const found = (
    query.has('min_id') && !isSnac ? matching.slice(0, limit) : matching.slice(-limit)
  ).reverse();
  const json = found.filter(isShown);
  if (found.length === 0 || isSnac) return { json };
  const base = `${url.origin}${url.pathname}?limit=${limit}`;
  const link = `<${base}&max_id=${found.at(-1)!.id}>; rel="next", <${base}&min_id=${found[0]!.id}>; rel="prev"`;
  return { json, headers: { Link: link } };
}
