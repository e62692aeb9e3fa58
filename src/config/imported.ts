// Accounts from another framework's configuration file, saved as credentials.json.
import { createHash } from 'node:crypto';
import type { ConfigImporter } from '../networks/config-importer.js';
import { asRecord } from '../util/json.js';
import { accountName, sharedKeys } from './account.js';
import { check, valueAt } from './check.js';
import type { ConfigDocument } from './document.js';
import { keyName, type Path } from './problems.js';

/** An account in the form that `credentials.json` has, not yet checked, and where it stands in the file. */
export interface AccountEntry {
  name: string;
  path: Path;
  value: unknown;
}

/** Gives `undefined` if the file is wrong; the document then has the problems. */
export function importAccounts(
  document: ConfigDocument,
  network: string,
  importer: ConfigImporter,
): { entries: AccountEntry[]; warning?: string } | undefined {
  const imported = check(document, [], document.value, importer.schema);
  if (!imported) return undefined;
  const used = new Set(['$schema']);
  const entries = imported.accounts.map(({ name, path, credentials, sources }) => {
    for (const [key, source] of Object.entries(sources)) document.alias([...path, ...key.split('.')], source);
    const written = Object.entries(asRecord(valueAt(document.value, path)));
    const shared = written.filter(([key]) => Object.hasOwn(sharedKeys.shape, key));
    for (const [key] of shared) used.add(keyName([...path, key]));
    return { name: validName(name), path, value: { network, ...credentials, ...Object.fromEntries(shared) } };
  });
  const unused = imported.unused.map(keyName).filter((key) => !used.has(key));
  if (unused.length === 0) return { entries };
  const warning = `${document.name} ${importer.notice} These keys have no effect, and can be removed: ${unused.join(', ')}.`;
  return { entries, warning };
}

/** Stored state goes by the account's name, so the result depends on the given name alone, and not on its position. */
function validName(given: string): string {
  if (accountName.safeParse(given).success) return given;
  // An accent may be saved as part of its letter or after it. Both forms must give one name.
  const name = given.normalize('NFD');
  const words = name.replace(/\p{M}/gu, '').match(/[A-Za-z0-9]+/g) ?? ['bot'];
  return `${words.join('-').slice(0, 50)}-${createHash('sha256').update(name).digest('hex').slice(0, 6)}`;
}
