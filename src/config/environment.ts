import { join } from 'node:path';
import dotenv from 'dotenv';
import { CURLY_QUOTES, configError, type Problem } from './problems.js';
import { readText } from './text.js';

export type Environment = Record<string, string | undefined>;

const ASSIGNMENT = /^(?:export\s+)?([\w.-]+)(?:\s*=|:\s)(.*)$/s;

/** A process needs these variables, and they contain a password such as "bulkhead" only by chance. */
const SYSTEM_VARIABLE = /^(PATH|HOME|PWD|TMPDIR|TE?MP|USERPROFILE|SYSTEMROOT|BULKHEAD_HOME)$/i;
/** A shorter secret counts only where it stands apart, as in `user:secret@host`. */
const MIN_SUBSTRING_CHARS = 8;
const SEPARATORS = /[\s:;,=@&"']/g;

/** The home's `.env`, overridden by the process's own variables. `process.env` is left as it is. */
export function readEnvironment(home: string): Environment {
  const file = join(home, '.env');
  const text = readText(file) ?? '';
  const problems = ambiguities(text);
  if (problems.length > 0) throw configError(file, problems);
  return { ...dotenv.parse(text), ...process.env };
}

/** The variables that modules may see: all but those that hold a secret. */
export function moduleEnvironment(env: Environment, secrets: readonly string[]): Record<string, string> {
  const forms = secrets
    .filter(Boolean)
    .flatMap((secret) => [secret, encodeURIComponent(secret.toWellFormed())]);
  const spaced = (text: string): string => ` ${text.replace(SEPARATORS, ' ')} `;
  const holds = (name: string, value: string, secret: string): boolean => {
    if (SYSTEM_VARIABLE.test(name)) return value === secret;
    return secret.length >= MIN_SUBSTRING_CHARS
      ? value.includes(secret)
      : spaced(value).includes(spaced(secret));
  };
  const visible = Object.entries(env).filter(
    (entry): entry is [string, string] =>
      entry[1] !== undefined && !forms.some((secret) => holds(entry[0], entry[1]!, secret)),
  );
  return Object.fromEntries(visible);
}

/** Finds the lines that dotenv would silently skip or misread, since a misread password can lock an account. */
function ambiguities(text: string): Problem[] {
  const problems: Problem[] = [];
  const firstLines = new Map<string, number>();
  const lines = text.split('\n').map((line) => line.trim());
  for (let row = 0; row < lines.length; row++) {
    const [line, source] = [row + 1, lines[row]!];
    if (source === '' || source.startsWith('#')) continue;
    const [, name, written = ''] = ASSIGNMENT.exec(source) ?? [];
    if (name === undefined) {
      problems.push({ line, path: [], text: 'is not NAME=value. Write it so, or make it a comment with #' });
      continue;
    }
    const report = (text: string): void => void problems.push({ line, path: [name], text });
    if (firstLines.has(name)) report(`is also on line ${firstLines.get(name)}. Keep one of the two`);
    else firstLines.set(name, line);

    const value = written.trim();
    const quote = /^["'`]/.exec(value)?.[0];
    if (quote && !value.includes(quote, 1)) {
      // A quoted value may go on over several lines.
      let after: string | undefined;
      while (after === undefined && ++row < lines.length)
        after = lines[row]!.replaceAll(`\\${quote}`, '').split(quote)[1];
      if (after === undefined || !/^\s*(#|$)/.test(after)) {
        report('has no closing quote. Add one');
        break;
      }
    } else if (/^[“”„‘’]/.test(value)) report(CURLY_QUOTES);
    else if (!quote && /^[^#]*(?<!\s)#/.test(written))
      report('has a # that would cut it short. Put the value in quotes, or a space before a comment');
  }
  return problems;
}
