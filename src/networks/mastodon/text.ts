// From rich text to a status's text, and how long an instance takes that to be.
import { spellOutLinks, type Span } from '../../api/spans.js';
import { isAcct } from './addressing.js';
import type { Limits } from './instance.js';

const ZERO_WIDTH_SPACE = '\u200b';
const graphemes = new Intl.Segmenter();

export const URL_PATTERN = /https?:\/\/[\w!#$%&'()*+,./:;=?@[\]|~-]+/gi;
/** An `@` notifies unless it follows a word character, `=` or `/`. */
const LIVE_AT = /(?<![\w=/])@(?=[\p{L}\p{N}_]|$)/gu;
const URL_OR_LIVE_AT = new RegExp(`${URL_PATTERN.source}|${LIVE_AT.source}`, 'giu');
const URL_OR_MENTION = new RegExp(
  String.raw`${URL_PATTERN.source}|(?<![\p{L}\p{M}\p{N}_=/])(@\w+(?:[.-]\w+)*)@\w+(?:[.-]+\w+)*`,
  'giu',
);
/** The start of a URL that Mastodon is sure to take whole. Whatever follows is counted as text. */
const CERTAIN_URL = /^https?:\/\/(?:[a-z\d-]+\.)+[a-z]{2,}(?::\d+)?(?![\w@-])(?:[/?][^()]*[\w/=#])?/i;

/** Mastodon has no formatting: only mentions, markup and the addresses of links are left. Mentions read `@acct`. */
export function plainSpans(spans: readonly Span[]): Span[] {
  const plain: Span[] = [];
  for (const { text, mention, markup } of spellOutLinks(spans)) {
    const last = plain.at(-1);
    if (mention && isAcct(mention.id)) plain.push({ text: `@${mention.id}`, mention });
    else if (markup) plain.push({ text, markup });
    else if (last && !last.mention && !last.markup) last.text += text;
    else plain.push({ text });
  }
  return plain;
}

/** Renders one part, after splitting: a cut can put a harmless `@` at the start of a status. */
export function render(spans: readonly Span[], to?: string): string {
  let text = '';
  let afterMention = false;
  for (const span of spans) {
    // A mention that had to be cut would name somebody else.
    const isMention = span.mention !== undefined && span.text === `@${span.mention.id}`;
    // Its neighbours must neither hide a mention nor become part of the name.
    const touches = isMention
      ? /[\p{L}\p{M}\p{N}_=/]$/u.test(text.slice(-2))
      : afterMention && /^[.-]*[\p{L}\p{M}\p{N}_@]/u.test(span.text);
    text += (touches ? ZERO_WIDTH_SPACE : '') + (isMention || span.markup ? span.text : defuse(span.text));
    afterMention = isMention;
  }
  const hasLead = spans[0]?.mention && spans[0].text.toLowerCase() === `@${to}`.toLowerCase();
  return (to === undefined || hasLead ? text : `@${to} ${text}`).trimEnd();
}

/** Mastodon looks for mentions inside URLs too, where a space would break the link. */
function defuse(text: string): string {
  return text.replace(URL_OR_LIVE_AT, (match) =>
    match === '@' ? `@${ZERO_WIDTH_SPACE}` : match.replace(LIVE_AT, '%40'),
  );
}

/** Where it is in doubt whether the instance sees a URL, this errs on the long side. */
export function lengthOf(text: string, warning: string, { urlLength }: Limits): number {
  if (urlLength === null) return [...warning, ...text].length;
  const counted = text.replace(URL_OR_MENTION, (match, name: string | undefined, offset: number) => {
    if (name) return name;
    const certain = /[\w@$#]/.test(text[offset - 1] ?? '') ? undefined : CERTAIN_URL.exec(match)?.[0];
    const url = 'x'.repeat(urlLength);
    const rest = match.slice(certain?.length).replaceAll('://', `://${url}`);
    return certain ? url + rest : rest;
  });
  return clustersOf(warning).length + clustersOf(counted).length;
}

export function clustersOf(text: string): string[] {
  return Array.from(graphemes.segment(text), ({ segment }) => segment);
}
