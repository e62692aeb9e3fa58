// Explains what is wrong with a file's JSON without quoting it, since the broken part may be a password.
import jsonc from 'jsonc-parser';
import { CURLY_QUOTES, type Path, type Problem } from './problems.js';

export const JSON_OPTIONS = { allowTrailingComma: true, allowEmptyContent: true };

const MAX_DEPTH = 64;
const CURLY = /[“”„‘’«»]/;
const KEY_AT_START = /^["'“”„‘’«»]([\w$-]{1,40})["'“”„‘’«»]\s*:/;

const EXPLANATIONS: Record<string, string> = {
  CommaExpected: 'needs a comma before it. Add one after the previous value',
  ColonExpected: 'needs a colon between the key and its value',
  ValueExpected: 'lacks a value, or has a comma too many',
  PropertyNameExpected: 'needs a key in double quotes, or has a comma too many',
  CloseBraceExpected: 'is where a closing } is missing. Add it',
  CloseBracketExpected: 'is where a closing ] is missing. Add it',
  EndOfFileExpected: 'comes after the last closing }. Remove it, or move it inside',
  UnexpectedEndOfComment: 'starts a comment that never ends. Close it with */',
  UnexpectedEndOfString:
    'has text with no closing quote. Add one; inside text, write " as \\" and \\ as \\\\',
  InvalidEscapeCharacter: 'has a lone backslash. Write it twice (\\\\)',
  InvalidUnicode: 'has a lone backslash. Write it twice (\\\\)',
  InvalidCharacter: 'has a tab or a control character inside its quotes. Remove it',
};
const NOT_JSON =
  'is not valid JSON. Put keys and text in double quotes ("), write numbers like 1.5 and true, false and ' +
  'null in lower case, and start comments with //';

/** The parser recovers from these errors, so the next one that it reports is a separate mistake. */
const RECOVERABLE = new Set(['CommaExpected', 'InvalidEscapeCharacter', 'InvalidUnicode']);

/** Text copied from a web page is often indented with no-break spaces. Those inside quotes are kept. */
export function withPlainSpaces(text: string): string {
  const scanner = jsonc.createScanner(text);
  let plain = '';
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const token = text.slice(scanner.getTokenOffset(), scanner.getPosition());
    plain += token.startsWith('"') ? token : token.replace(/[^\S\n]|\u200b/g, ' ');
  }
  return plain;
}

export function syntaxProblems(text: string): Problem[] {
  const lines = text.split('\n');
  const problems: Problem[] = [];
  let lastKey: { line: number; path: Path } | undefined;
  let outOfSync = false;
  let depth = 0;

  const enter = (): void => {
    if (++depth > MAX_DEPTH) throw new RangeError();
  };
  const leave = (): void => void depth--;
  const visitor: jsonc.JSONVisitor = {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty(key, _offset, _length, row, _column, parent) {
      if (!outOfSync) lastKey = { line: row + 1, path: [...parent(), key] };
    },
    onError(code, _offset, length, row, column) {
      const name = jsonc.printParseErrorCode(code);
      // The parser misses a colon only at the next token, which may be lines below.
      const line = name === 'ColonExpected' && lastKey && !outOfSync ? lastKey.line : row + 1;
      if (problems.at(-1)?.line === line) return;
      const source = lines[row] ?? '';
      const curly = !RECOVERABLE.has(name) && CURLY.test(source.slice(column, column + length));
      if (outOfSync && !curly) return;
      const onKeysLine = lastKey?.line === line;
      const brokenKey = KEY_AT_START.exec(source.slice(column))?.slice(1);
      // With no colon after it, what looks like a key may be a value that has lost its key.
      const path = brokenKey ?? (onKeysLine && name !== 'ColonExpected' ? lastKey!.path : []);
      const unescapedQuote = name === 'CommaExpected' && onKeysLine && !brokenKey;
      const explanation = unescapedQuote
        ? 'needs a comma after a value. If a " is part of the text, write it as \\"'
        : (EXPLANATIONS[name] ?? NOT_JSON);
      problems.push({ line, path, text: curly ? CURLY_QUOTES : explanation });
      // What follows an unescaped quote is the rest of a value, and must not be taken for keys.
      outOfSync ||= !RECOVERABLE.has(name) || unescapedQuote;
    },
  };

  try {
    jsonc.visit(text, visitor, JSON_OPTIONS);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    problems.push({ path: [], text: `is nested over ${MAX_DEPTH} levels deep. Flatten it` });
  }
  return problems;
}
