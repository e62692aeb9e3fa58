/** Each opening quote, and what may close it. Phones and word processors choose these for people. */
const CLOSERS: Record<string, RegExp> = {};
for (const [openers, closers] of [
  ['"“”„', '"“”'],
  ["'‘’‚", "'‘’"],
  ['«', '»'],
  ['「', '」'],
] as const) {
  // A closing quote counts only at the end of a word, so that an apostrophe inside a word closes nothing.
  for (const opener of openers) CLOSERS[opener] = new RegExp(`[${closers}](?=\\s|$)`);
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

  hasMoreThan(count: number): boolean {
    const ahead = new Words(this.line, this.mentions, this.position);
    for (let taken = 0; taken < count; taken++) ahead.take();
    return ahead.peek() !== undefined;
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
    const offset = this.line.slice(this.position).search(/\S/);
    return offset === -1 ? this.line.length : this.position + offset;
  }

  private read(): { word: Word; end: number } | undefined {
    const start = this.start();
    if (start === this.line.length) return undefined;
    const closer = CLOSERS[this.line[start]!];
    if (closer && !this.unclosed.has(closer)) {
      const length = this.line.slice(start + 1).search(closer);
      const text = this.line.slice(start + 1, start + 1 + length);
      if (length !== -1) return { word: { text, quoted: true }, end: start + length + 2 };
      this.unclosed.add(closer);
    }
    return this.readUnquoted(start);
  }

  private readUnquoted(start: number): { word: Word; end: number } {
    const { line, mentionEnds } = this;
    const isMention = mentionEnds.has(line[start] === '@' && !mentionEnds.has(start) ? start + 1 : start);
    const wordUpTo = (end: number): Word => ({ text: line.slice(start, end), quoted: isMention, isMention });
    const isBreak = (at: number): boolean => at >= line.length || /\s/.test(line[at]!);
    let end = start;
    while (!isBreak(end)) {
      const mentionEnd = mentionEnds.get(end);
      end = mentionEnd ?? end + 1;
      if (mentionEnd === undefined) continue;
      // People and their clients put a comma or colon behind a mention. It belongs to no argument.
      const next = line[end] === ',' || line[end] === ':' ? end + 1 : end;
      if (isBreak(next) || mentionEnds.has(next)) return { word: wordUpTo(end), end: next };
    }
    return { word: wordUpTo(end), end };
  }
}
