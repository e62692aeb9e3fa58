// How long an instance takes a status to be. Every pattern here is bounded or has one way to match, to stay linear.
import { countGraphemes } from './graphemes.js';
import type { Limits } from './instance.js';

const SCHEME = String.raw`(?:https?|dat|dweb|ipfs|ipns|ssb|gopher|gemini):\/\/`;
const URL_SOURCE = String.raw`${SCHEME}[\p{L}\p{M}\p{N}!#$%&'()*+,./:;=?@[\]_|~-]*`;
const NAME = String.raw`\w+(?:[.-]\w+){0,20}`;

/** Whatever an instance might take for a URL. */
export const URL_PATTERN = new RegExp(URL_SOURCE, 'giu');
const URL_OR_REMOTE_MENTION = new RegExp(
  String.raw`${URL_SOURCE}|@(?<![\p{L}\p{M}\p{N}_=/]@)(${NAME})@${NAME}`,
  'giu',
);
/** The start of a URL that Mastodon is sure to take whole. Whatever follows is counted as text. */
const CERTAIN_URL = new RegExp(
  String.raw`^${SCHEME}(?:[\p{L}\p{N}-]{1,63}\.){1,20}[a-z]{2,63}(?::\d+)?(?![\w@+-])(?:[/?][!-'*-~]*[\w/=#])?`,
  'iu',
);
const MASTODON_URL_LENGTH = 23;

/** The length of a status's text. Where it is in doubt whether the instance sees a URL, this errs on the long side. */
export function lengthOf(text: string, limits: Limits): number {
  const { urlLength, software } = limits;
  if (urlLength === null) {
    // Unknown software may be a fork of Mastodon, where a short URL counts as more than its length.
    const allowance = software === 'unknown' ? MASTODON_URL_LENGTH * countSchemes(text) : 0;
    return countCharacters(text, limits) + allowance;
  }
  let urls = 0;
  const counted = text.replace(URL_OR_REMOTE_MENTION, (match, name: string | undefined, offset: number) => {
    if (name) return `@${name}`;
    const certain = /[\w@$#]/.test(text[offset - 1] ?? '') ? undefined : CERTAIN_URL.exec(match)?.[0];
    const rest = match.slice(certain?.length);
    urls += countSchemes(rest) * urlLength + (certain ? urlLength - 1 : 0);
    // One letter stands in for the URL, so that its neighbours do not merge into one cluster.
    return certain ? `x${rest}` : rest;
  });
  return countCharacters(counted, limits) + urls;
}

/** Mastodon counts grapheme clusters, and the other servers count code points. */
export function countCharacters(text: string, { urlLength }: Limits): number {
  if (urlLength !== null) return countGraphemes(text).count;
  let count = 0;
  for (let offset = 0; offset < text.length; count++) offset += text.codePointAt(offset)! > 0xffff ? 2 : 1;
  return count;
}

/** Cuts text to at most `max` characters, as the instance counts them, and marks the cut with an ellipsis. */
export function truncate(text: string, max: number, limits: Limits): string {
  if (countCharacters(text, limits) <= max) return text;
  const kept = Math.max(0, max - 1);
  if (limits.urlLength === null) return `${[...text].slice(0, kept).join('')}…`;
  return `${text.slice(0, countGraphemes(text, kept).end)}…`;
}

function countSchemes(text: string): number {
  return text.split('://').length - 1;
}
