import { join } from 'node:path';
import { parseEnvFile } from './env-file.js';
import { configError, describeProblems } from './problems.js';
import { readText } from './text.js';

export type Environment = Record<string, string | undefined>;

/** A process needs these variables, and they contain a password such as "bulkhead" only by chance. */
const SYSTEM_VARIABLE = /^(PATH|HOME|PWD|TMPDIR|TE?MP|USERPROFILE|SYSTEMROOT|BULKHEAD_HOME)$/i;
/** A shorter secret counts only where it stands apart, as in `user:secret@host`. */
const MIN_SUBSTRING_CHARS = 8;
const SEPARATORS = /[\s:;,=@&"']/g;

export interface LoadedEnvironment {
  env: Environment;
  warnings?: string[];
}

/**
 * The home's `.env`, overridden by the process's own variables. `process.env` is left as it is.
 * @param lenient Gives what dotenv makes of a file with mistakes, so that the files that use it can be checked.
 */
export function loadEnvironment(home: string, { lenient = false } = {}): LoadedEnvironment {
  const file = join(home, '.env');
  const { values, lines, faults, warnings } = parseEnvFile(readText(file) ?? '');
  if (faults.length > 0 && !lenient) throw configError(file, faults);
  for (const [name, value] of Object.entries(values)) {
    if (!Object.hasOwn(process.env, name) || process.env[name] === value) continue;
    const text =
      'has no effect, as the shell or service sets it too, and that value wins. Rename it, or remove one';
    warnings.push({ line: lines.get(name), path: [name], text });
  }
  if (values.TZ && process.env.TZ === undefined) {
    const text =
      "reaches only the modules, so jobs and the log keep the machine's time. Set it in the shell or service instead";
    warnings.push({ line: lines.get('TZ'), path: ['TZ'], text });
  }
  const env = { ...values, ...process.env };
  return { env, ...(warnings.length > 0 && { warnings: describeProblems(file, warnings) }) };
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
