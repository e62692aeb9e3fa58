import type { ConfigDocument } from './document.js';

/** Masking a shorter value would hit ordinary text too often. */
const MIN_SECRET_CHARS = 8;
const SECRET_NAME = /key|token|secret|pass|auth|credential/i;
/** A number, or words such as "production", "New York" and "Europe/Berlin". */
const PLAIN_VALUE = /^(-?\d{1,15}(\.\d+)?|\p{L}\p{Ll}{0,14}([ /]\p{L}\p{Ll}{0,14})*)$/u;

/**
 * The values to mask in the logs among those that modules' settings take from variables. Modules do not declare which
 * settings are secret, so all count, except short values and plain ones whose names do not suggest a secret.
 */
export function moduleSecretsIn(document: ConfigDocument): string[] {
  return document.variables.flatMap(({ path, variable, value }) => {
    const [section, , key, ...names] = path[0] === 'chats' ? path.slice(2) : path;
    if (section !== 'modules' || key !== 'settings') return [];
    const text = value.trim();
    if (PLAIN_VALUE.test(text) && !SECRET_NAME.test([variable, ...names].join())) return [];
    // A client library may quote the password of a URL by itself.
    const password = URL.canParse(text) ? new URL(text).password : '';
    return [text, password].filter((secret) => secret.length >= MIN_SECRET_CHARS);
  });
}
