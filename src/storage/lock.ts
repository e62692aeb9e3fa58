import Sqlite from 'better-sqlite3';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, SetupError } from '../util/errors.js';
import { explainStorageError } from './database.js';
import { readLastRun } from './last-run.js';

/** A running bot holds the lock. */
export class FolderInUseError extends SetupError {}

/**
 * Creates the data folder and locks it for this process. Returns a function that unlocks it. The lock is the
 * operating system's, taken through SQLite, so it ends with the process and can never be stale.
 */
export function lockDataFolder(folder: string): () => void {
  const path = join(folder, 'lock');
  let lock: Sqlite.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // A daemon that was just killed may take a moment to go.
    lock = new Sqlite(path, { timeout: 500 });
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
    return () => void lock?.close();
  } catch (error) {
    lock?.close();
    if (codeOf(error) !== 'SQLITE_BUSY') throw new SetupError(explainStorageError(error, path));
    const holder = readLastRun(folder);
    // A command such as "restore" holds the lock too, and then the record is of a run that has ended.
    const asProcess = holder && !holder.reason ? `, as process ${holder.pid}` : '';
    throw new FolderInUseError(
      `Another Bulkhead is already running on ${folder}${asProcess}. ` +
        'Stop it first with "bulkhead stop", or give this one its own home with --home.',
    );
  }
}
