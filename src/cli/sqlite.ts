import Sqlite from 'better-sqlite3';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { FolderInUseError, lockDataFolder } from '../storage/lock.js';
import { messageOf, SetupError } from '../util/errors.js';
import { giveToOwnerOf } from '../util/file-owner.js';
import { dataFolders } from './home.js';

/** The library has a compiled part, which an upgrade of Node or an install without scripts leaves unusable. */
export function requireSqlite(): void {
  try {
    new Sqlite(':memory:').close();
  } catch (error) {
    throw new SetupError(
      `SQLite is not built for this Node.js (${messageOf(error)
        .split('\n')[0]!
        .replace(/ Tried:$/, '')}). ` +
        'Run "npm rebuild better-sqlite3 --ignore-scripts=false" in the folder where you installed Bulkhead. ' +
        'If npm holds back install scripts, first run "npm install-scripts approve better-sqlite3".',
    );
  }
}

/** Runs `work` on the bot's data folder, and keeps a bot from starting meanwhile. Throws if one is running. */
export function whileStopped<T>(home: string, work: (dataFolder: string) => T): T {
  const folder = dataFolders(home).bot;
  const isNew = !existsSync(folder);
  let unlock: (() => void) | undefined;
  try {
    unlock = lockDataFolder(folder);
    if (isNew) for (const name of ['', ...readdirSync(folder)]) giveToOwnerOf(home, join(folder, name));
    return work(folder);
  } catch (error) {
    if (!(error instanceof FolderInUseError)) throw error;
    throw new SetupError('The bot is running, so nothing has been changed. Run "bulkhead stop" first.');
  } finally {
    unlock?.();
  }
}
