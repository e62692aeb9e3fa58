import { asRecord } from '../util/json.js';
import type { ConfigDocument } from './document.js';

/** Masking a shorter value would hit ordinary text too often. */
const MIN_SECRET_CHARS = 8;
/** A value from a variable is probably a secret anyway, so any part of its name is enough. */
const SECRET_HINT = /key|token|secret|pass|auth|credential/i;
/** Other values need a whole word, which spares "keywords" and "author". */
const SECRET_WORD =
  /^(\w*(token|secret|pass(word|wd|phrase|code)|apikey|credential|cookie|webhook)s?|keys?|pass|pwd?|o?auth(orization)?|bearer|dsn)$/;
/** A number, or words such as "production", "New York" and "Europe/Berlin". */
const PLAIN_VALUE = /^(-?\d{1,15}(\.\d+)?|\p{L}\p{Ll}{0,14}([ /]\p{L}\p{Ll}{0,14})*)$/u;

/** Whether a name such as `apiKey` or `access_token` says that its value is a secret. */
export function isSecretName(name: string): boolean {
  const words = name.replace(/(?<=[a-z\d])[A-Z]/g, ' $&').toLowerCase();
  return words.split(/[^a-z]+/).some((word) => word.length < 40 && SECRET_WORD.test(word));
}

/** The password of a URL and its parameters such as `key`, as they are spelt there. Other text has none. */
export function secretsInUrl(text: string): string[] {
  if (!text.includes('://') || !URL.canParse(text)) return [];
  const { password, search } = new URL(text);
  const parameters = [...search.matchAll(/[?&]([^=&]+)=([^&]+)/g)].filter(([, name]) => isSecretName(name!));
  return [password, ...parameters.map(([, , value]) => value!)].filter(Boolean);
}

/** The values to mask in the logs among modules' settings. Modules do not declare which are secret. */
export function moduleSecretsIn(document: ConfigDocument): string[] {
  const settings = [document.value, ...Object.values(asRecord(document.value.chats))]
    .flatMap((scope) => Object.values(asRecord(asRecord(scope).modules)))
    .map((module) => asRecord(module).settings);
  const secrets = [...fromVariables(document), ...settings.flatMap((each) => secretsByName(each, false))];
  return [...new Set(secrets)].filter((secret) => secret.length >= MIN_SECRET_CHARS);
}

function secretsByName(value: unknown, isSecret: boolean): string[] {
  // A client library may quote the password of a URL by itself.
  if (typeof value === 'string') return [...(isSecret ? [value.trim()] : []), ...secretsInUrl(value.trim())];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, inner]) =>
    secretsByName(inner, isSecret || isSecretName(name)),
  );
}

/** All values from variables count, except plain ones whose names do not suggest a secret. */
function fromVariables(document: ConfigDocument): string[] {
  return document.variables.flatMap(({ path, variable, value }) => {
    const [section, , key, ...names] = path[0] === 'chats' ? path.slice(2) : path;
    if (section !== 'modules' || key !== 'settings') return [];
    const text = value.trim();
    return PLAIN_VALUE.test(text) && !SECRET_HINT.test([variable, ...names].join()) ? [] : [text];
  });
}
