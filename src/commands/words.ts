import { BLANK } from '../util/normal-form.js';

/** Before a word, no invisible character has a meaning. */
const BEFORE_WORD = new RegExp(BLANK, 'u');
/** The invisible marks that phones put behind a word. Joiners and variation selectors there belong to its last character. */
const MARK = /[\p{Bidi_Control}\u00ad\u200b\u2060]/u;

/** Each opening quote, and what may close it. Phones and word processors choose these for people. */
const CLOSERS: Record<string, RegExp> = {};
for (const [openers, closers] of [
  ['"“”„', '"“”'],
  ["'‘’‚", "'‘’"],
  ['«', '»'],
  ['「', '」'],
] as const) {
  // A closing quote counts only at the end of a word, so that an apostrophe inside a word closes nothing.
  for (const opener of openers) CLOSERS[opener] = new RegExp(`[${closers}]${MARK.source}*(?=\\s|$)`, 'u');
}

/** A stretch of a text, from `start` up to but not including `end`. */
export interface TextRange {
  start: number;
  end: number;
}

export interface Word {
  text: string;
  /** The word was in quotes or is a mention, so it is never a flag. */
  quoted: boolean;
  isMention?: boolean;
}

/** Reads a command's arguments word by word, keeping the rest as it was typed. */
export class Words {
  /** The end of each mention, by its start. */
  private readonly mentionEnds: Map<number, number>;
  /** Closing quotes that were not found, so that a line full of unclosed quotes is not searched again for each. */
  private readonly unclosed = new Set<RegExp>();

  /** Reads `line` from `position` on. Each of `mentions` stays in one word, even if the name has spaces. */
  constructor(
    private readonly line: string,
    private readonly mentions: readonly TextRange[] = [],
    private position = 0,
  ) {
    const usable = mentions.filter(({ start, end }) => start < end);
    this.mentionEnds = new Map(usable.map(({ start, end }) => [start, Math.min(end, line.length)]));
  }

  get rest(): string {
    return this.line.slice(this.position).trim();
  }

  peek(): Word | undefined {
    return this.read()?.word;
  }

  take(): Word | undefined {
    const found = this.read();
    if (found) this.position = found.end;
    return found?.word;
  }

  /** Up to `count` of the next words, without taking them. */
  peekMany(count: number): Word[] {
    const start = this.position;
    const words: Word[] = [];
    while (words.length < count && this.peek()) words.push(this.take()!);
    this.position = start;
    return words;
  }

  takeRest(): string {
    const { rest } = this;
    this.position = this.line.length;
    return rest;
  }

  /** Moves on by some characters, from the start of the next word. */
  skip(length: number): void {
    this.position = this.start() + length;
  }

  private start(): number {
    let at = this.position;
    while (BEFORE_WORD.test(this.line.charAt(at)) && !this.mentionEnds.has(at)) at++;
    return at;
  }

  private read(): { word: Word; end: number } | undefined {
    const start = this.start();
    if (start === this.line.length) return undefined;
    const closer = CLOSERS[this.line[start]!];
    if (closer && !this.unclosed.has(closer)) {
      const match = closer.exec(this.line.slice(start + 1));
      if (match) {
        const textEnd = start + 1 + match.index;
        const word = { text: this.line.slice(start + 1, textEnd), quoted: true };
        return { word, end: textEnd + match[0].length };
      }
      this.unclosed.add(closer);
    }
    return this.readUnquoted(start);
  }

  private readUnquoted(start: number): { word: Word; end: number } {
    const { line, mentionEnds } = this;
    const isMention = mentionEnds.has(line[start] === '@' && !mentionEnds.has(start) ? start + 1 : start);
    const wordUpTo = (end: number): Word => {
      while (end > start && MARK.test(line[end - 1]!)) end--;
      return { text: line.slice(start, end), quoted: isMention, isMention };
    };
    const isBreak = (at: number): boolean => at >= line.length || /\s/.test(line[at]!);
    let end = start;
    while (!isBreak(end)) {
      const mentionEnd = mentionEnds.get(end);
      end = mentionEnd ?? end + 1;
      if (mentionEnd === undefined) continue;
      // People and their clients put a comma or colon behind a mention. It belongs to no argument.
      let next = end;
      while (MARK.test(line.charAt(next)) && !mentionEnds.has(next)) next++;
      if (line[next] === ',' || line[next] === ':') next++;
      if (isBreak(next) || mentionEnds.has(next)) return { word: wordUpTo(end), end: next };
    }
    return { word: wordUpTo(end), end };
  }
}
