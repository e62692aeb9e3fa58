import Sqlite from 'better-sqlite3';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import { MIGRATIONS } from './migrations.js';

export type Database = Sqlite.Database;

/** No SQLite database is smaller than its smallest page. */
const MIN_DATABASE_BYTES = 512;
const WAL_HEADER_BYTES = 32;
const WAL_FRAME_HEADER_BYTES = 24;

export const databaseIn = (dataFolder: string): string => join(dataFolder, 'bulkhead.db');

/**
 * Opens the database, creating or migrating it. One that is damaged or too new is refused and left untouched.
 * Nothing is being served yet, so this waits up to five seconds for another program's lock.
 */
export function openDatabase(path: string, migrations: readonly string[] = MIGRATIONS): Database {
  let database: Database | undefined;
  try {
    const version = checkDatabase(path, migrations.length);
    database = new Sqlite(path);
    database.pragma('journal_mode = WAL');
    // A committed write then survives the death of the process; a power cut can lose the last few, not the file.
    database.pragma('synchronous = NORMAL');
    migrate(database, version, migrations);
    return database;
  } catch (error) {
    database?.close();
    throw error instanceof SetupError ? error : new SetupError(explainStorageError(error, path));
  }
}

/** Gives the schema version, which is 0 for a new database. Throws for one that is damaged or newer than `newest`. */
export function checkDatabase(path: string, newest: number = MIGRATIONS.length): number {
  return hasContent(path) ? inspect(path, newest) : 0;
}

const sizeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.size;
const damage = (detail: string): Error => Object.assign(new Error(detail), { code: 'SQLITE_CORRUPT' });

/** Throws for a file that SQLite would take for a new database, which makes it discard the write-ahead log. */
function hasContent(path: string): boolean {
  const [size, walSize] = [sizeOf(path), sizeOf(`${path}-wal`)];
  if (size === undefined && walSize) throw damage('it is missing, but its -wal file holds data');
  if (size === 0 && walSize !== undefined) throw damage('it is empty, but has a -wal file');
  if (size && size < MIN_DATABASE_BYTES) throw damage(`it has only ${size} bytes`);
  return Boolean(size);
}

/** Checks the file and gives its schema version. It opens it read-only, since closing a writable connection writes. */
function inspect(path: string, newest: number): number {
  const database = new Sqlite(path, { readonly: true });
  try {
    const version = database.pragma('user_version', { simple: true }) as number;
    if (version > newest) {
      throw new SetupError(
        `${path} was written by a newer Bulkhead (schema ${version}; this one knows up to ${newest}). ` +
          'Upgrade Bulkhead, or restore an older backup. The file has not been changed.',
      );
    }
    const result = database.pragma('quick_check(1)', { simple: true }) as string;
    if (result !== 'ok') throw damage(result);
    if (endsInLostPage(path, database.pragma('page_size', { simple: true }) as number))
      throw damage('its end is cut off');
    return version;
  } finally {
    database.close();
  }
}

/**
 * SQLite pads a partial last page with zeros, which its own check can miss. A full disk leaves such a page too,
 * but then the write-ahead log still has it.
 */
function endsInLostPage(path: string, pageBytes: number): boolean {
  const pages = sizeOf(path)! / pageBytes;
  if (Number.isInteger(pages)) return false;
  const wal = sizeOf(`${path}-wal`) ? readFileSync(`${path}-wal`) : Buffer.alloc(0);
  const frameBytes = WAL_FRAME_HEADER_BYTES + pageBytes;
  for (let frame = WAL_HEADER_BYTES; frame + frameBytes <= wal.length; frame += frameBytes) {
    // A frame begins with the number of the page that it holds.
    if (wal.readUInt32BE(frame) === Math.ceil(pages)) return false;
  }
  return true;
}

function migrate(database: Database, from: number, migrations: readonly string[]): void {
  if (from === migrations.length) return;
  database
    .transaction(() => {
      for (const step of migrations.slice(from)) database.exec(step);
      database.pragma(`user_version = ${migrations.length}`);
    })
    .immediate();
}

export const isStorageError = (error: unknown): boolean => codeOf(error)?.startsWith('SQLITE_') ?? false;

export const isLockError = (error: unknown): boolean => codeOf(error)?.startsWith('SQLITE_BUSY') ?? false;

export const isDiskError = (error: unknown): boolean =>
  /FULL|ENOSPC|EDQUOT|EFBIG|IOERR/.test(codeOf(error) ?? '');

export const explainLock = (path: string): string =>
  `Cannot write to ${path}: another program keeps it locked. ` +
  'Close that program or end its transaction; what is stored is kept.';

export function explainStorageError(error: unknown, path: string): string {
  if (isLockError(error)) return explainLock(path);
  const code = codeOf(error) ?? '';
  const detail = messageOf(error).replace(/\s+/g, ' ');
  if (/CORRUPT|NOTADB/.test(code)) {
    return (
      `${path} is damaged (${detail}). Bulkhead has not replaced it. ` +
      'Restore a backup with "bulkhead restore FILE", or move the file away, with any -wal and -shm files, to start with an empty one.'
    );
  }
  if (isDiskError(error)) {
    return `Cannot write to ${path}: the disk is full or failing (${detail}). Free some space; what is stored is kept.`;
  }
  return `Cannot use ${path} (${detail}). Check that this user may write to it and to its folder.`;
}
