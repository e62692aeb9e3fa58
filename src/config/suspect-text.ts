// Text that is valid, but probably not what its writer meant. Each function gives a warning, which quotes no value.
import type { Environment } from './environment.js';

/** How shells, Windows, templates and Node refer to a variable. */
const REFERENCE =
  /^\s*(?:\$(?:env:)?(\w+)|\$?\{+\s*(\w+)\s*(?::?-.*)?\}+|\$\((\w+)\)|%(\w+)%|process\.env\.(\w+))\s*$/;
const EMBEDDED_REFERENCE = /\$\{(\w+)\}/g;
const USUAL_VARIABLE_NAME = /^[A-Z]+(_[A-Z\d]+)+$|^(PASSWORD|TOKEN|SECRET)$/;

/** In text, `\n`, `\r` and `\t` are usually meant. In a Windows path they are not. */
const UNMEANT_ESCAPE = /[\b\f]|^(?:[A-Za-z]:|\.\.?)(?:\\[^\n\r\t]*)?[\n\r\t]/;
const DOUBLE_THE_BACKSLASH = 'In JSON, write a backslash twice (\\\\)';

/** For any text that is written in a JSON file, and is not `"${NAME}"`. */
export function textWarning(text: string, env: Environment): string | undefined {
  const whole = REFERENCE.exec(text)?.slice(1).find(Boolean);
  const embedded = [...text.matchAll(EMBEDDED_REFERENCE)].map(([, name]) => name);
  const isVariable = (name?: string): boolean =>
    name !== undefined && (Object.hasOwn(env, name) || USUAL_VARIABLE_NAME.test(name));
  if ([whole, ...embedded].some(isVariable))
    return 'looks like a variable, but is used as it is written. Write a variable as "${NAME}", with nothing around it';
  if (UNMEANT_ESCAPE.test(text))
    return `has a backslash that is read as a control character, as \\t is read as a tab. ${DOUBLE_THE_BACKSLASH}`;
  return undefined;
}

/** For a password, key or token, which may hold anything and is therefore never refused. */
export function secretWarning(secret: string): string | undefined {
  if (/\p{Cc}/u.test(secret))
    return `holds a control character, such as the tab that \\t stands for. ${DOUBLE_THE_BACKSLASH}; in .env, use single quotes`;
  if (/^\s|\s$|[\u00a0\u00ad\u200b\u200e\u200f\u2060\ufeff]/.test(secret))
    return 'has a space at one end, or an invisible character, which is sent with it. Retype it, unless that is meant';
  if (/^(["']).+\1$/.test(secret))
    return 'begins and ends with a quote, which is sent with it. Remove the two, unless they are meant';
  return undefined;
}
