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

export interface Word {
  text: string;
  quoted: boolean;
}

/** Reads a command's arguments word by word, keeping the rest as it was typed. */
export class Words {
  private position = 0;
  /** Closing quotes that were not found, so that a line full of unclosed quotes is not searched again for each. */
  private readonly unclosed = new Set<RegExp>();

  constructor(private readonly line: string) {}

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
    const ahead = new Words(this.rest);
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
    const text = /^\S+/.exec(this.line.slice(start))![0];
    return { word: { text, quoted: false }, end: start + text.length };
  }
}
