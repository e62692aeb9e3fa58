// Reads `.env` with dotenv, and compares the result with what was written, since a misread password can lock an account.
import dotenv from 'dotenv';
import { CURLY_QUOTES, type Problem } from './problems.js';

export interface EnvFile {
  values: Record<string, string>;
  /** The line on which each variable is set. */
  lines: Map<string, number>;
  faults: Problem[];
  warnings: Problem[];
}

interface Entry {
  line: number;
  /** Absent where dotenv skips the line. */
  name?: string;
  /** What follows the `=` on the entry's first line. */
  written: string;
  value: string;
  isMultiline: boolean;
}

const QUOTE = /^["'`]/;
const OTHER_QUOTES = 'Put the whole value between a kind of quote that is not in it: \', " or `';

export function parseEnvFile(text: string): EnvFile {
  const file: EnvFile = { values: dotenv.parse(text), lines: new Map(), faults: [], warnings: [] };
  for (const entry of entriesOf(text)) {
    const { line, name } = entry;
    if (name === undefined) {
      file.faults.push({
        line,
        path: [],
        text: 'is not NAME=value. Write it so, or make it a comment with #',
      });
      continue;
    }
    const add = (list: Problem[], text?: string): void =>
      void (text && list.push({ line, path: [name], text }));
    if (file.lines.has(name))
      add(file.faults, `is also on line ${file.lines.get(name)}. Keep one of the two`);
    else file.lines.set(name, line);
    const fault = faultIn(entry);
    add(file.faults, fault);
    if (!fault) add(file.warnings, warningOf(entry, file.values));
  }
  return file;
}

/**
 * dotenv gives no line numbers, and a quoted value may span lines. So it is given a copy in which every line assigns
 * to its own number: the numbers that come back are the lines that are not inside a value.
 */
function entriesOf(text: string): Entry[] {
  const lines = text.split('\n').map((source) => {
    const [name] = Object.keys(dotenv.parse(source));
    return { source, name, written: source.slice(source.search(/[=:]/) + 1) };
  });
  const numbered = lines.map(({ source, name, written }, row) => `${row}=${name ? written : `-${source}`}`);
  const starts = dotenv.parse(numbered.join('\n'));
  return lines.flatMap(({ source, name, written }, row) => {
    const value = starts[row];
    if (value === undefined || /^\s*(#|$)/.test(source)) return [];
    const isMultiline = row + 1 < lines.length && starts[row + 1] === undefined;
    return { line: row + 1, name, written, value, isMultiline };
  });
}

function faultIn({ written, isMultiline }: Entry): string | undefined {
  const typed = written.trim();
  const quote = QUOTE.exec(typed)?.[0];
  if (quote) return isMultiline || typed.includes(quote, 1) ? undefined : 'has no closing quote. Add one';
  if (/^[“”„‘’]/.test(typed)) return CURLY_QUOTES;
  if (/^[^#]*(?<!\s)#/.test(written))
    return 'has a # that would cut it short. Put the value in quotes, or a space before a comment';
  return undefined;
}

/** These may be meant as dotenv reads them, or stand in a variable that nothing uses, so they stop nothing. */
function warningOf({ written, value, isMultiline }: Entry, values: EnvFile['values']): string | undefined {
  if (isMultiline) return undefined;
  const typed = written.trim();
  const quote = QUOTE.exec(typed)?.[0];
  const [, braced, bare = ''] = /\$\{(\w+)\}|^\$(\w+)$/.exec(value) ?? [];
  if (quote !== "'" && (braced !== undefined || Object.hasOwn(values, bare)))
    return 'names another variable, but .env fills in none. Write the value out, or put it in single quotes if it is meant so';
  if (!quote) return undefined;

  const asTyped = quote === '"' ? typed.replaceAll('\\n', '\n').replaceAll('\\r', '\r') : typed;
  const quoted = quote + value + quote;
  const comment = asTyped.startsWith(quoted) ? asTyped.slice(quoted.length) : undefined;
  const closesInComment =
    comment?.endsWith(quote) && (comment.startsWith('#') || comment.split(quote).length % 2 === 0);
  if (comment === undefined || closesInComment)
    return `has a quote inside it, so it is cut short or keeps its quotes. ${OTHER_QUOTES}`;
  if (value.includes(`\\${quote}`)) return `keeps the backslash before its inner quote. ${OTHER_QUOTES}`;
  return undefined;
}
