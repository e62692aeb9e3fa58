// Writes BBCode. It has no escape for a bracket and `[noparse]` can be broken out of, so brackets in plain text are
// replaced with full-width ones.
import { spellOutLinks, type Span } from '../../api/spans.js';
import { ComposeBudget } from '../compose-budget.js';
import { splitSpans } from '../split.js';
import { findTags } from './bbcode.js';

export const ZERO_WIDTH_SPACE = '\u200b';

const STYLES = [
  ['bold', 'b'],
  ['italic', 'i'],
  ['strike', 's'],
] as const;

/** What the splitter must not cut: a tag together with the name or address in it, any other tag, and a bare URL. */
const KEEP_WHOLE =
  /\[(user|e?icon|channel|session|url)(?:=[^[\]]*)?\][^[]*\[\/\1\]|\[[^[\]]*\]|(?:https?|ftps?|irc):\/\/[^\s[]+/gi;
/** Tags nested deeper than this are sent, but are not reopened in the next part. */
const MAX_REOPENED_TAGS = 16;
/** Nor is a longer tag reopened, since repeating it in every part would multiply the message's size. */
const MAX_REOPENED_TAG_CHARS = 500;

interface OpenTag {
  name: string;
  source: string;
}

/** A span with the tags that markup has open around it, so that a part can reopen and close them. */
type Piece = Span & { before?: OpenTag[]; after?: OpenTag[]; isTag?: boolean };

/** The spans as messages of at most `limit` UTF-8 bytes, each well-formed on its own. */
export function renderParts(spans: readonly Span[], limit: number): string[] {
  const sizeOf = (part: Span[], index: number): number => Buffer.byteLength(renderPieces(part, index));
  return splitSpans(toPieces(spans), { limit, sizeOf, keepWhole: KEEP_WHOLE }).map(renderPieces);
}

export const render = (spans: readonly Span[]): string => renderPieces(toPieces(spans), 0);

/** Brackets in plain text are replaced here, once, because splitting renders each piece many times. */
function toPieces(spans: readonly Span[]): Piece[] {
  const budget = new ComposeBudget();
  budget.charge(spans);
  const pieces: Piece[] = [];
  let open: OpenTag[] = [];
  const add = (span: Span, text: string, after = open, isTag = false): void => {
    if (!text) return;
    // Markup makes a piece of each tag, so it costs more than its length says.
    if (isTag) budget.charge([{ text }, { text }]);
    // Listing the fields gives every piece one shape, which V8 copies many times faster.
    const { bold, italic, strike, markup, link, mention } = span;
    pieces.push({ text, bold, italic, strike, markup, link, mention, before: open, after, isTag });
    open = after;
  };
  const spelledOut = spellOutLinks(spans);
  spans.forEach((original, index) => {
    // The clients refuse to link to an e-mail address.
    const span = original.link?.startsWith('mailto:') ? spelledOut[index]! : original;
    let position = 0;
    for (const { name, closing, start, end } of span.markup ? findTags(span.text) : []) {
      const source = span.text.slice(start, end);
      add(span, span.text.slice(position, start));
      add(span, source, closing ? withoutLast(open, name) : withTag(open, { name, source }), true);
      position = end;
    }
    const rest = span.text.slice(position);
    add(span, span.markup || span.link ? rest : replaceBrackets(rest));
  });
  return pieces;
}

function withTag(open: OpenTag[], tag: OpenTag): OpenTag[] {
  return open.length < MAX_REOPENED_TAGS && tag.source.length <= MAX_REOPENED_TAG_CHARS
    ? [...open, tag]
    : open;
}

function withoutLast(open: OpenTag[], name: string): OpenTag[] {
  const depth = open.findLastIndex((tag) => tag.name === name);
  return depth === -1 ? open : open.toSpliced(depth, 1);
}

function renderPieces(pieces: readonly Piece[], partIndex: number): string {
  let output = '';
  /** The text written since the last tag, in which clients look for bare URLs. */
  let bare = '';
  const writeMarkup = (markup: string): void => {
    if (!markup) return;
    output += endsInUrl(bare) && !/^\s/.test(markup) ? ` ${markup}` : markup;
    bare = '';
  };
  let styles: OpenTag[] = [];
  const restyle = (wanted: OpenTag[]): void => {
    let kept = 0;
    while (kept < styles.length && styles[kept]!.source === wanted[kept]?.source) kept++;
    writeMarkup(closers(styles.slice(kept)) + openers(wanted.slice(kept)));
    styles = wanted;
  };

  writeMarkup(openers(pieces[0]?.before));
  for (const [index, piece] of pieces.entries()) {
    restyle(stylesOf(piece));
    if (piece.markup) {
      // What stands side by side in the author's own markup is passed on exactly as written.
      if (pieces[index - 1]?.markup) bare = '';
      writeMarkup(piece.text);
    } else if (piece.mention) writeMarkup(`[user]${breakUrls(replaceBrackets(piece.mention.id))}[/user]`);
    else if (piece.link === piece.text) writeMarkup(`[url]${encodeUrl(piece.link)}[/url]`);
    else if (piece.link) writeMarkup(breakUrls(replaceBrackets(piece.text)));
    else output += piece.text;
    if (mayHoldBareUrl(piece)) bare += piece.text;
  }
  restyle([]);
  writeMarkup(closers(pieces.at(-1)?.after));
  // Only markup that opens the message may make it a `/me` or a `/warn`.
  const slashIsIntended = partIndex === 0 && pieces[0]?.markup && leadsWithSlash(pieces[0].text);
  return leadsWithSlash(output) && !slashIsIntended ? ZERO_WIDTH_SPACE + output : output;
}

function mayHoldBareUrl({ isTag, mention, link, before }: Piece): boolean {
  return !isTag && !mention && !link && !before?.some(({ name }) => name === 'url' || name === 'noparse');
}

function stylesOf(span: Span): OpenTag[] {
  const tags: OpenTag[] = STYLES.filter(([style]) => span[style]).map(([, name]) => ({
    name,
    source: `[${name}]`,
  }));
  if (span.link && span.link !== span.text && !span.mention) {
    tags.push({ name: 'url', source: `[url=${encodeUrl(span.link)}]` });
  }
  return tags;
}

const openers = (tags: OpenTag[] = []): string => tags.map((tag) => tag.source).join('');
const closers = (tags: OpenTag[] = []): string => tags.reduce((rest, tag) => `[/${tag.name}]${rest}`, '');
const leadsWithSlash = (text: string): boolean => text.trimStart().startsWith('/');
const replaceBrackets = (text: string): string => text.replaceAll('[', '［').replaceAll(']', '］');
const breakUrls = (text: string): string => text.replaceAll('://', `:${ZERO_WIDTH_SPACE}//`);
const encodeUrl = (url: string): string => url.replace(/[[\]"\s]/g, encodeURIComponent);

/** A bare URL runs to the next white space, and would swallow a tag behind it. */
function endsInUrl(text: string): boolean {
  const scheme = text.lastIndexOf('://');
  return scheme >= 0 && !/[\s"]/.test(text.slice(scheme));
}
