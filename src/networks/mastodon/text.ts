// Turns rich text into the text of a status, in which only the mentions that the module meant notify anybody.
import { spellOutLinks, type Span } from '../../api/spans.js';
import { isAcct } from './addressing.js';
import { URL_PATTERN } from './length.js';

const ZERO_WIDTH_SPACE = '\u200b';
/** The start of a URL that every server links whole, and so does not search for mentions by its own rules. */
const SIMPLE_URL = /^https?:\/\/(?:[a-z\d-]{1,63}\.){1,20}[a-z]{2,63}(?::\d+)?\/[\w#%&+./=?@~-]*/;
/** Mastodon looks for mentions inside URLs too, but not after a word character, `=` or `/`. */
const MENTION_IN_URL = /@(?<![\w=/]@)/g;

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
  let previous = '';
  let afterMention = false;
  for (const span of spans) {
    // A mention that had to be cut would name somebody else.
    const isMention = span.mention !== undefined && span.text === `@${span.mention.id}`;
    // Its neighbours must neither hide a mention nor become part of the name.
    const touches = isMention
      ? /[\p{L}\p{M}\p{N}_=/]$/u.test(previous.slice(-2))
      : afterMention && /^[.-]*[\p{L}\p{M}\p{N}_@]/u.test(span.text);
    const gap = touches ? ZERO_WIDTH_SPACE : '';
    previous = gap + (isMention || span.markup ? span.text : defuse(span.text, gap || previous.slice(-1)));
    text += previous;
    afterMention = isMention;
  }
  const hasLead = spans[0]?.mention && spans[0].text.toLowerCase() === `@${to}`.toLowerCase();
  return (to === undefined || hasLead ? text : `@${to} ${text}`).trimEnd();
}

/**
 * Keeps every `@` in plain text from starting a mention. Servers other than Mastodon start one after any
 * punctuation, and snac even after a letter. `before` is the character in front of the text, if any.
 */
function defuse(text: string, before: string): string {
  if (!text.includes('@')) return text;
  const separate = (plain: string): string => plain.split('@').join(`@${ZERO_WIDTH_SPACE}`);
  let defused = '';
  let offset = 0;
  for (const { 0: url, index } of text.matchAll(URL_PATTERN)) {
    const startsWord = /^[ \n(]?$/.test(text[index - 1] ?? before);
    const simple = (startsWord && SIMPLE_URL.exec(url)?.[0]) || '';
    // A space would break the link, so an `@` that might count is percent-encoded.
    const encoded = simple.replace(MENTION_IN_URL, '%40') + url.slice(simple.length).split('@').join('%40');
    defused += separate(text.slice(offset, index)) + encoded;
    offset = index + url.length;
  }
  return defused + separate(text.slice(offset));
}
