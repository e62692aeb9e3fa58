import { SetupError } from '../util/errors.js';

export type Path = readonly (string | number)[];

export interface Problem {
  line?: number;
  /** The key at fault; empty for the file as a whole. */
  path: Path;
  /** Continues the sentence that the key's name begins. It gives the remedy, and never quotes a value. */
  text: string;
}

const MAX_PROBLEMS_SHOWN = 30;

export const CURLY_QUOTES = 'has curly quotes, as a word processor writes. Retype them as straight ones (")';

export const quoteAll = (words: readonly unknown[]): string =>
  words.map((word) => JSON.stringify(word)).join(', ');

/** One error for all of a file's problems. */
export const configError = (file: string, problems: readonly Problem[]): SetupError =>
  new SetupError(describeProblems(file, problems).join('\n'));

/** A line for each problem, from the top of the file down. */
export function describeProblems(file: string, problems: readonly Problem[]): string[] {
  const all = problems
    .toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0))
    .map(({ line, path, text }) => {
      const place = line === undefined ? file : `${file}, line ${line}`;
      const subject = path.length > 0 ? `"${keyName(path)}"` : line === undefined ? 'it' : 'this';
      return `${place}: ${subject} ${text.trimEnd().replace(/(?<![.?])$/, '.')}`;
    });
  // Several accounts may draw on one wrong value.
  const distinct = [...new Set(all)];
  const lines = distinct.slice(0, MAX_PROBLEMS_SHOWN);
  if (distinct.length > MAX_PROBLEMS_SHOWN)
    lines.push(`${file}: and ${distinct.length - MAX_PROBLEMS_SHOWN} more.`);
  return lines;
}

/** Invisible characters are spelt out: they may be the mistake, and must not control a terminal. */
export function keyName(path: Path): string {
  return path
    .map((key, depth) => (typeof key === 'number' ? `[${key}]` : (depth ? '.' : '') + key.slice(0, 80)))
    .join('')
    .replace(/[\p{C}\u00a0\u2028\u2029]/gu, (char) => `\\u{${char.codePointAt(0)!.toString(16)}}`);
}
