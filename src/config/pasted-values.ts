// Ids and secrets that have the right type, but may not do what their writer meant.
import type { Network } from '../networks/adapter.js';
import { networks } from '../networks/index.js';
import type { ConfigDocument } from './document.js';
import type { Path } from './problems.js';
import { secretWarning } from './suspect-text.js';

/** Such an entry is not split, since "Wren, Ada" would then make admins of two strangers. */
const SEVERAL_IDS = 'looks like several ids in one. Give each its own quotes, as in ["one", "two"]';

/** Gives `values` with each list of ids as its network reads it. */
export function withIdsRead<Values extends Record<string, unknown>>(
  document: ConfigDocument,
  path: Path,
  { idReaders = {} }: Network,
  values: Values,
): Values {
  const lists = Object.entries(idReaders).flatMap(([key, read]): [string, string[]][] => {
    const entries = values[key] as string[] | undefined;
    const ids = entries?.map((entry, index) => {
      const result = read(entry);
      if ('id' in result) return result.id;
      document.warn([...path, key, index], /[,;]/.test(entry) ? SEVERAL_IDS : result.warning);
      return entry;
    });
    return ids ? [[key, ids]] : [];
  });
  return { ...values, ...Object.fromEntries(lists) };
}

/** For keys that name chats on any network. */
export function warnOfPastedRooms(document: ConfigDocument, path: Path, keys: string[]): void {
  for (const key of keys) {
    for (const { idReaders } of networks) {
      const result = idReaders?.rooms?.(key);
      if (result && 'id' in result && result.id !== key)
        document.warn([...path, key], `is a link, so it matches no chat. Write ${JSON.stringify(result.id)}`);
    }
  }
}

export function warnOfSecrets(
  document: ConfigDocument,
  path: Path,
  { secretKeys }: Network,
  values: Record<string, unknown>,
): void {
  for (const key of secretKeys)
    if (typeof values[key] === 'string') document.warn([...path, key], secretWarning(values[key]));
}

/** A name pasted with a space would silently match nobody. A password may hold anything. */
export function reportExtraSpaces(
  document: ConfigDocument,
  path: Path,
  values: object,
  exempt: readonly string[] = [],
): void {
  for (const [key, value] of Object.entries(values) as [string, unknown][]) {
    if (exempt.includes(key)) continue;
    const here = [...path, Array.isArray(values) ? Number(key) : key];
    if (Array.isArray(value)) reportExtraSpaces(document, here, value);
    else if (typeof value === 'string' && /^\s|\s$|[\p{Cc}\u00a0\u200b]/u.test(value))
      document.report(here, 'has a space at one end, or an invisible character. Retype it');
  }
}
