import { Parser } from 'htmlparser2';
import type { Mention } from './entities.js';

const PARAGRAPH_TAGS = new Set(['p', 'pre', 'blockquote', 'ul', 'ol', 'h1', 'h2', 'h3', 'h4', 'h5', 'h6']);
const HIDDEN_TAGS = new Set(['script', 'style']);
/** The parser's cost grows with the square of the nesting, which a remote author chooses. */
const MAX_HTML_CHARACTERS = 100_000;

export interface ParsedHtml {
  text: string;
  /** Where in `text` each mention stands, in order. */
  mentions: { start: number; end: number; id: string }[];
}

/**
 * A status's HTML as a reader sees it. A mention is spelt with its full `acct`, since the visible `@name`
 * does not tell namesakes apart.
 */
export function readHtml(html: string, mentions: readonly Mention[]): ParsedHtml {
  const parsed: ParsedHtml = { text: '', mentions: [] };
  /** The line breaks to write before the next text, because a block has begun or ended. */
  let breaks = 0;
  let hiddenDepth = 0;
  let link: { href: string; isMention: boolean; text: string } | undefined;

  function write(text: string): void {
    if ((breaks > 0 || parsed.text === '') && text.trim() === '') return;
    parsed.text += parsed.text === '' ? text.trimStart() : '\n'.repeat(breaks) + text;
    breaks = 0;
  }

  function closeLink(): void {
    if (!link) return;
    const mention = mentionFor(link, mentions);
    write(mention ? `@${mention.acct}` : link.text);
    const end = parsed.text.length;
    if (mention) parsed.mentions.push({ start: end - mention.acct.length - 1, end, id: mention.id });
    link = undefined;
  }

  function breakAt(tag: string): void {
    breaks = Math.max(breaks, PARAGRAPH_TAGS.has(tag) ? 2 : tag === 'li' ? 1 : 0);
  }

  new Parser({
    onopentag(tag, { class: className = '', href = '' }) {
      const classes = className.split(' ');
      // The "RE: link" line is only there for apps that cannot show a quote.
      if (hiddenDepth > 0 || HIDDEN_TAGS.has(tag) || classes.includes('quote-inline')) hiddenDepth++;
      else if (tag === 'a') link ??= { href, isMention: classes.includes('mention'), text: '' };
      else if (tag === 'br') write('\n');
      else breakAt(tag);
    },
    ontext(text) {
      if (hiddenDepth > 0) return;
      if (link) link.text += text;
      else write(text);
    },
    onclosetag(tag) {
      if (hiddenDepth > 0) hiddenDepth--;
      else if (tag === 'a') closeLink();
      else breakAt(tag);
    },
  }).end(html.slice(0, MAX_HTML_CHARACTERS));
  return { ...parsed, text: parsed.text.trimEnd() };
}

function mentionFor(
  link: { href: string; isMention: boolean; text: string },
  mentions: readonly Mention[],
): Mention | undefined {
  // A pasted link to a profile stays a link.
  if (!link.isMention && !link.text.startsWith('@')) return undefined;
  const linked = mentions.find((mention) => mention.url === link.href);
  if (linked || !link.isMention) return linked;
  // Other software links to an account by another of its addresses.
  const name = link.text.split('@')[1]?.toLowerCase();
  const named = mentions.filter((mention) => mention.username.toLowerCase() === name);
  return named.length === 1 ? named[0] : undefined;
}
