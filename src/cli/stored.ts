import Sqlite from 'better-sqlite3';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findCredentialsFile, loadCredentials, loadEnvironment } from '../config/index.js';
import { databaseIn, explainStorageError, isStorageError, openDatabase } from '../storage/database.js';
import { deleteStored, idOf, listStored, type Owner, type StoredData } from '../storage/owners.js';
import { findModules } from '../supervisor/discovery.js';
import { SetupError } from '../util/errors.js';
import { didYouMean, nearest } from '../util/nearest.js';
import { CommandError } from './exit-status.js';
import { dataFolders } from './home.js';
import { print, table } from './output.js';
import { requireSqlite, whileStopped } from './sqlite.js';

/** No shared store counts as removed, since any module may open one at any time. */
type Entry = StoredData & { isRemoved: boolean };

export function showStored(home: string): void {
  requireSqlite();
  const entries = storedIn(home);
  if (entries.length === 0) return print(`Nothing is stored in ${home}.`);
  print(...table(entries.map((entry) => [idOf(entry), entry.isRemoved ? 'removed' : '', describe(entry)])));
  const removed = entries.find(({ isRemoved }) => isRemoved);
  if (removed) print('', `To clear one, stop the bot and run, for example: bulkhead forget ${idOf(removed)}`);
}

export function forget(home: string, given: string): void {
  requireSqlite();
  const entry = choose(storedIn(home), given);
  whileStopped(home, (folder) => {
    const database = openDatabase(databaseIn(folder));
    try {
      deleteStored(database, entry);
      database.exec('VACUUM');
    } catch (error) {
      throw isStorageError(error) ? new SetupError(explainStorageError(error, database.name)) : error;
    } finally {
      database.close();
    }
  });
  print(`Cleared ${idOf(entry)}: ${describe(entry)}.`);
}

/** It only reads, so it is safe beside a running bot. */
export function storedIn(home: string): Entry[] {
  const path = databaseIn(dataFolders(home).bot);
  if (!existsSync(path)) return [];
  const present = new Set(ownersIn(home).map(idOf));
  let database: Sqlite.Database | undefined;
  try {
    database = new Sqlite(path, { readonly: true });
    return listStored(database).map((data) => ({
      ...data,
      isRemoved: data.kind !== 'shared' && !present.has(idOf(data)),
    }));
  } catch (error) {
    throw isStorageError(error) ? new SetupError(explainStorageError(error, path)) : error;
  } finally {
    database?.close();
  }
}

function ownersIn(home: string): Owner[] {
  const modules = [...findModules(join(home, 'modules')).modules.keys()];
  const accounts = findCredentialsFile(home) ? loadCredentials(home, loadEnvironment(home).env).accounts : [];
  return [
    ...modules.map((name): Owner => ({ kind: 'module', name })),
    ...accounts.map(({ network, name }): Owner => ({ kind: 'account', name: `${network.name}:${name}` })),
  ];
}

/** A shared store must be named in full, since it may be in use. */
function choose(entries: Entry[], given: string): Entry {
  const shortName = ({ kind, name }: Owner): string | undefined =>
    ({ module: name, account: name.slice(name.indexOf(':') + 1), shared: undefined })[kind];
  const matches = entries.filter((entry) => idOf(entry) === given || shortName(entry) === given);
  const [first, second] = matches.filter(({ kind, isRemoved }) => isRemoved || kind === 'shared');
  if (first && !second) return first;
  if (second)
    throw new CommandError(`"${given}" could be ${matches.map(idOf).join(' or ')}. Name one in full.`);
  if (matches[0]) {
    const place = matches[0].kind === 'module' ? 'modules/' : 'credentials.json';
    throw new CommandError(`${idOf(matches[0])} is still in ${place}. Remove it from there first.`);
  }
  const similar = entries.find((entry) => nearest(given, [idOf(entry), shortName(entry) ?? entry.name]));
  const hint = didYouMean(similar && idOf(similar)) || '"bulkhead stored" lists what there is.';
  throw new CommandError(`Nothing is stored for "${given}". ${hint}`);
}

function describe({ counts, bytes }: StoredData): string {
  const sorts = Object.entries(counts).map(([sort, count]) => `${count} ${sort}${count === 1 ? '' : 's'}`);
  return `${sorts.join(', ')} (${Math.max(1, Math.round(bytes / 1024)).toLocaleString('en')} KB)`;
}
