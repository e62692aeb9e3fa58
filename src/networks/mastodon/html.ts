import { Parser } from 'htmlparser2';
import type { Mention } from './entities.js';

const PARAGRAPH_TAGS = new Set(['p', 'pre', 'blockquote', 'ul', 'ol', 'h1', 'h2', 'h3', 'h4', 'h5', 'h6']);
const HIDDEN_TAGS = new Set(['script', 'style']);
const MAX_HTML_CHARACTERS = 100_000;
/** The parser's work for each tag grows with the nesting, which a remote author chooses. Reading stops here. */
const MAX_DEPTH = 100;
/** Encoding an international domain takes quadratic time, so a longer address is compared as it is. */
const MAX_ENCODED_CHARACTERS = 300;

export interface ParsedHtml {
  text: string;
  /** Where in `text` each mention stands, in order. */
  mentions: { start: number; end: number; id: string }[];
}

type Anchor = { href: string; isMention: boolean; text: string };

/**
 * A status's HTML as a reader sees it. A mention is spelt with its full `acct`, since the visible `@name`
 * does not tell namesakes apart.
 */
export function readHtml(html: string, mentions: readonly Mention[]): ParsedHtml {
  const parsed: ParsedHtml = { text: '', mentions: [] };
  const mentionFor = mentionFinder(mentions);
  /** The line breaks to write before the next text, because a block has begun or ended. */
  let breaks = 0;
  let depth = 0;
  let hiddenDepth = 0;
  let link: Anchor | undefined;

  function write(text: string): void {
    if ((breaks > 0 || parsed.text === '') && text.trim() === '') return;
    parsed.text += parsed.text === '' ? text.trimStart() : '\n'.repeat(breaks) + text;
    breaks = 0;
  }

  function closeLink(): void {
    if (!link) return;
    const mention = mentionFor(link);
    write(mention ? `@${mention.acct}` : textWithAddress(link));
    const end = parsed.text.length;
    if (mention) parsed.mentions.push({ start: end - mention.acct.length - 1, end, id: mention.id });
    link = undefined;
  }

  function breakAt(tag: string): void {
    breaks = Math.max(breaks, PARAGRAPH_TAGS.has(tag) ? 2 : tag === 'li' ? 1 : 0);
  }

  const parser: Parser = new Parser({
    onopentag(tag, { class: className = '', href = '' }) {
      if (++depth > MAX_DEPTH) return parser.pause();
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
      depth--;
      if (hiddenDepth > 0) hiddenDepth--;
      else if (tag === 'a') closeLink();
      else breakAt(tag);
    },
  });
  parser.end(html.slice(0, MAX_HTML_CHARACTERS));
  closeLink();
  return { ...parsed, text: parsed.text.trimEnd() };
}

/** Gives a function that finds which of the status's mentions a link stands for. */
function mentionFinder(mentions: readonly Mention[]): (link: Anchor) => Mention | undefined {
  const byUrl = new Map<string, Mention>();
  /** A name that several of them share leads to `undefined`. */
  const byName = new Map<string, Mention | undefined>();
  for (const mention of mentions) {
    const name = mention.username.toLowerCase();
    byName.set(name, byName.has(name) ? undefined : mention);
    byUrl.set(mention.url, mention);
  }
  return ({ href, isMention, text }) => {
    // A pasted link to a profile stays a link.
    if (!isMention) return text.startsWith('@') ? byUrl.get(href) : undefined;
    // Other software links to an account by another of its addresses.
    const name = text.split('@')[1]?.toLowerCase();
    return byUrl.get(href) ?? (name === undefined ? undefined : byName.get(name));
  };
}

/** A link's text, with its address wherever the text does not give it: `this page (https://a.example/)`. */
function textWithAddress({ href, isMention, text }: Anchor): string {
  const label = text.trim();
  const isHashtag = /^#\S+$/.test(label) && /\/tags?\/|[?&]t=/.test(href);
  if (isMention || isHashtag || !/^([a-z]+:\/\/|mailto:|xmpp:|magnet:)/i.test(href)) return text;
  const [address, shown] = [comparable(href), comparable(label)];
  if (shown === address) return text;
  const isShortened = shown.includes('.') && address.startsWith(shown.replace(/(…|\.\.\.)$/, ''));
  return label === '' || isShortened ? href : `${text} (${href})`;
}

/** An address without the parts that servers add or hide when they link it. */
function comparable(address: string): string {
  // The text of a link may have letters that its `href` encodes.
  const needsEncoding = address.length <= MAX_ENCODED_CHARACTERS && /[^ -~…]/.test(address);
  const encoded = needsEncoding && URL.canParse(address) ? new URL(address).href : address;
  return encoded.toLowerCase().replace(/^[a-z]+:(\/\/)?(www\.)?|^www\.|\/$/g, '');
}
