import { existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { BadBackupError, restoreBackup, writeBackup } from '../storage/backup.js';
import { databaseIn } from '../storage/database.js';
import { CommandError } from './exit-status.js';
import { dataFolders } from './home.js';
import { quoteForShell } from './installation.js';
import { print } from './output.js';
import { requireSqlite, whileStopped } from './sqlite.js';

export function backup(home: string, given: string): void {
  requireSqlite();
  const [folder, file] = [dataFolders(home).bot, resolve(given)];
  if (!existsSync(databaseIn(folder)))
    throw new CommandError(`No bot has stored anything in ${home}. Name its home with --home.`);
  if (existsSync(file))
    throw new CommandError(`There is already a ${file}. Name a new file, or delete that one.`);
  if (!existsSync(dirname(file)))
    throw new CommandError(`There is no folder ${dirname(file)}. Make it first.`);
  writeBackup(folder, file);
  print(
    `Saved the bot's data in ${file}.`,
    'Its modules, credentials.json, settings.json and .env are not in that file. Copy them too.',
  );
}

export function restore(home: string, given: string): void {
  requireSqlite();
  const file = resolve(given);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new CommandError(`There is no file ${file}. Name one that "bulkhead backup" wrote.`);
  try {
    const kept = whileStopped(home, (folder) => restoreBackup(folder, file, new Date()));
    print(`Restored the bot's data from ${file}.`);
    if (kept) print(`What it replaced is kept. To go back, run: bulkhead restore ${quoteForShell(kept)}`);
  } catch (error) {
    throw error instanceof BadBackupError ? new CommandError(error.message) : error;
  }
}
