import Sqlite from 'better-sqlite3';
import { chmodSync, closeSync, copyFileSync, existsSync, fsyncSync, mkdtempSync, openSync } from 'node:fs';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { messageOf, SetupError } from '../util/errors.js';
import { giveToOwnerOf } from '../util/file-owner.js';
import { checkDatabase, databaseIn, explainStorageError, isStorageError } from './database.js';

/** After a crash, the newest changes are only in the write-ahead log, so a database is never moved without it. */
const WAL = '-wal';
const WAL_INDEX = '-shm';

/** The backup cannot be restored. Nothing has been changed. */
export class BadBackupError extends Error {}

/** Writes the data as it is at one moment into one file. A running bot is neither stopped nor made to wait. */
export function writeBackup(dataFolder: string, file: string): void {
  const path = databaseIn(dataFolder);
  withScratchFolder(dirname(file), (scratch) => {
    const copy = join(scratch, 'backup');
    let database: Sqlite.Database | undefined;
    try {
      checkDatabase(path, Infinity);
      // The data holds private messages and login tokens.
      writeFileSync(copy, '', { mode: 0o600 });
      database = new Sqlite(path, { readonly: true });
      database.prepare('VACUUM INTO ?').run(copy);
    } catch (error) {
      if (!isStorageError(error)) throw error;
      throw new SetupError(explainStorageError(error, database ? file : path));
    } finally {
      database?.close();
    }
    moveIntoPlace(copy, file);
  });
}

/**
 * Replaces the data with a backup. The caller must have locked the folder.
 * @returns Where the replaced database is kept, if there was one.
 */
export function restoreBackup(dataFolder: string, file: string, now: Date): string | undefined {
  const path = databaseIn(dataFolder);
  return withScratchFolder(dataFolder, (scratch) => {
    // Opening a database can write beside it, so only a copy of the backup is opened.
    const copy = join(scratch, 'backup');
    for (const suffix of ['', WAL].filter((each) => existsSync(file + each))) {
      copyFileSync(file + suffix, copy + suffix);
      chmodSync(copy + suffix, 0o600);
    }
    prepareForRestore(copy, file);
    giveToOwnerOf(dataFolder, copy);

    const old = ['', WAL, WAL_INDEX].map((suffix) => path + suffix).filter((each) => existsSync(each));
    const time = now.toISOString().slice(0, 16).replace(':', '');
    const kept = old.length > 0 ? mkdtempSync(join(dataFolder, `replaced-${time}-`)) : undefined;
    if (kept) {
      giveToOwnerOf(dataFolder, kept);
      for (const each of old) renameSync(each, join(kept, basename(each)));
    }
    moveIntoPlace(copy, path);
    return kept && databaseIn(kept);
  });
}

/** Checks the copy, and merges its write-ahead log into it. */
function prepareForRestore(copy: string, shownAs: string): void {
  let database: Sqlite.Database | undefined;
  try {
    const version = checkDatabase(copy);
    database = new Sqlite(copy);
    const sql = "SELECT count(*) FROM sqlite_schema WHERE name IN ('state', 'outbox', 'store', 'scheduled')";
    if (version === 0 || database.prepare(sql).pluck().get() !== 4)
      throw new Error('it has no data of a bot');
    database.pragma('journal_mode = DELETE');
  } catch (error) {
    if (error instanceof SetupError) throw new BadBackupError(error.message.replace(copy, () => shownAs));
    throw new BadBackupError(
      `${shownAs} is not a whole Bulkhead backup (${messageOf(error).replace(/\s+/g, ' ')}). Nothing has been changed.`,
    );
  } finally {
    database?.close();
  }
}

/** The folder is on the same disk as the result, so a file that is cut short never gets the result's name. */
function withScratchFolder<T>(parent: string, work: (scratch: string) => T): T {
  const scratch = mkdtempSync(join(parent, '.bulkhead-'));
  try {
    return work(scratch);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function moveIntoPlace(from: string, to: string): void {
  const descriptor = openSync(from, 'r+');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
  renameSync(from, to);
}
