// Writes rich text as Ryver's Markdown. Only a `markup` span or a mention can format or notify.
import { textOf, type Span } from '../../api/spans.js';

const ZERO_WIDTH_SPACE = '\u200b';
const NO_BREAK_SPACE = '\u00a0';

/** Ryver links these by itself, and a backslash would break them. It holds nothing that Markdown obeys. */
export const BARE_URL = /https?:\/\/(?:[a-z\d./:?=&%#+,;@-]|(?<=[a-z\d])_(?=[a-z\d])|(?<=\/)~(?!~))+/gi;

const SPECIAL = [
  /[\\`*~[\]<|]/,
  /_(?:(?<![a-z\d]_)|(?![a-z\d]))/,
  /&(?=#?\w{1,32};)/,
  // `+room`, `#TASK-1` and `:emoji:`
  /[+#](?<![a-z\d].)(?=\w)/,
  /:(?<![a-z\d].)(?=[\w+-]{1,64}:)/,
];
const URL_OR_SPECIAL = new RegExp(
  [`(${BARE_URL.source})`, ...SPECIAL.map(({ source }) => source)].join('|'),
  'gi',
);

const STYLES = [
  ['strike', '~~'],
  ['bold', '**'],
  ['italic', '*'],
] as const;

/** A space after `@` is known to defuse a mention. Inside a word, as in an e-mail address, it should not show. */
export function defuse(text: string): string {
  return text.replace(/\B@(?!\s)/g, '@ ').replace(/@(?!\s)/g, `@${ZERO_WIDTH_SPACE}`);
}

export function toMarkdown(spans: readonly Span[]): string {
  return render(spans, 0, true);
}

/** Markdown being written. Its end is tracked apart, since reading a string that is built with `+=` copies it. */
class Output {
  private readonly pieces: string[] = [];

  /** @param atLineStart The current line holds only white space so far. */
  constructor(public atLineStart: boolean) {}

  get lastCharacter(): string {
    return this.pieces.at(-1)?.at(-1) ?? '';
  }

  add(piece: string): void {
    if (!piece) return;
    const lineStart = piece.lastIndexOf('\n') + 1;
    this.atLineStart = (lineStart > 0 || this.atLineStart) && !piece.slice(lineStart).trim();
    this.pieces.push(piece);
  }

  escapeLastCharacter(): void {
    const last = this.pieces.pop() ?? '';
    this.pieces.push(`${last.slice(0, -1)}\\${last.slice(-1)}`);
  }

  toString(): string {
    return this.pieces.join('');
  }
}

/** `depth` counts the links and styles already dealt with. */
function render(spans: readonly Span[], depth: number, startsLine: boolean): string {
  if (depth > STYLES.length) return renderRuns(spans, startsLine, !spans.some(isWrapped));
  const [style, mark] = depth === 0 ? (['link', ''] as const) : STYLES[depth - 1]!;
  const output = new Output(startsLine);
  for (const run of runsOf(spans, (span) => span[style])) {
    const value = run[0]![style];
    const inner = render(run, depth + 1, output.atLineStart);
    if (typeof value === 'string') {
      // After a `!`, a link would be shown as a picture.
      if (output.lastCharacter === '!') output.escapeLastCharacter();
      output.add(wrapLines(inner, '[', `](${linkTarget(value)})`));
    } else {
      output.add(value ? wrapLines(inner, mark, mark) : inner);
    }
  }
  return output.toString();
}

/** Plain text, code, mentions and markup. Neighbours of one kind are joined first, or "@" and "here" would each look harmless. */
function renderRuns(spans: readonly Span[], startsLine: boolean, allowsBlocks: boolean): string {
  const kindOf = (span: Span): unknown =>
    span.markup ? 'markup' : span.code ? 'code' : usernameIn(span) && span;
  const output = new Output(startsLine);
  let afterMention = false;
  for (const run of runsOf(spans, kindOf)) {
    const first = run[0]!;
    const text = textOf(run).replace(/\r\n?/g, '\n');
    const username = kindOf(first) === first && usernameIn(first);
    let piece: string;
    if (first.markup) piece = text;
    else if (first.code) piece = allowsBlocks && text.includes('\n') ? codeBlock(text) : inlineCode(text);
    else piece = username ? `@${username}` : escape(text, output.atLineStart);
    // A name that runs into its neighbours would be somebody else's, or nobody's.
    const runsOn = afterMention ? /^[.-]?\w/.test(piece) : username && /\w/.test(output.lastCharacter);
    output.add(runsOn ? ` ${piece}` : piece);
    afterMention = Boolean(username);
  }
  return output.toString();
}

function escape(text: string, startsLine: boolean): string {
  const inline = text.replace(
    URL_OR_SPECIAL,
    (match, url?: string) => url?.replaceAll('@', '%40') ?? `\\${match}`,
  );
  // A leading line break lets the first line match like the others.
  const lines = escapeLineStarts(`${startsLine ? '\n' : ''}${defuse(inline)}`);
  return startsLine ? lines.slice(1) : lines;
}

/** Indented code, headings, quotations, lists, rules and slash commands. */
function escapeLineStarts(text: string): string {
  return text
    .replace(/\n(?=(?: {4}| {0,3}\t)[^\S\n]*\S) ?/g, `\n${NO_BREAK_SPACE}`)
    .replace(/(\n {0,3})([#>=/+-])/g, '$1\\$2')
    .replace(/(\n {0,3}\d{1,9})([.)])(?!\S)/g, '$1\\$2');
}

function codeBlock(text: string): string {
  const fence = backticksFor(text, 3);
  return `\n${fence}\n${defuse(text.replace(/\n$/, ''))}\n${fence}\n`;
}

function inlineCode(text: string): string {
  const fence = backticksFor(text, 1);
  const padding = fence.length > 1 ? ' ' : '';
  return wrapLines(defuse(text), fence + padding, padding + fence);
}

function backticksFor(text: string, min: number): string {
  return '`'.repeat((text.match(/`+/g) ?? []).reduce((max, run) => Math.max(max, run.length + 1), min));
}

/** Markdown's marks hold neither across lines nor next to white space. */
function wrapLines(text: string, open: string, close: string): string {
  return text.replace(/\S(?:[^\n]*\S)?/g, (line) => open + line + close);
}

function linkTarget(url: string): string {
  const unsafe = url.startsWith('mailto:') ? /[\s()<>\\`]|(?<!\w)@/g : /[\s()<>\\`@]/g;
  return url.replace(unsafe, (character) => `%${Buffer.from(character).toString('hex').toUpperCase()}`);
}

/** A mention of anything but one user is shown as the name. */
function usernameIn({ mention }: Span): string | undefined {
  return mention && /^(?!(?:here|team|all)(?!\w))\w[\w.-]*$/i.test(mention.id) ? mention.id : undefined;
}

const isWrapped = (span: Span): boolean => Boolean(span.link ?? span.bold ?? span.italic ?? span.strike);

function runsOf(spans: readonly Span[], keyOf: (span: Span) => unknown): Span[][] {
  const runs: Span[][] = [];
  for (const span of spans) {
    const last = runs.at(-1);
    if (last && keyOf(last[0]!) === keyOf(span)) last.push(span);
    else runs.push([span]);
  }
  return runs;
}
