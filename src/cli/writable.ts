// Whether this user can run a bot in the home. It writes nothing, so it is safe beside a running bot.
import { accessSync, constants, existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../util/errors.js';
import { dataFolders } from './home.js';

/** What the bot writes to again. One run with `sudo` is enough to leave these to root. */
const REUSED = /^(bulkhead\.db(-wal|-shm)?|lock|control|modules|bot\.log|error\.log|chat|sandbox)$/;

/** A sentence for each of the bot's folders in which something cannot be written. */
export function unwritableParts(home: string): string[] {
  const folders = [dataFolders(home).bot, join(home, 'logs')];
  const faults = folders.flatMap((folder) => {
    if (!existsSync(folder)) return faultOf(home) ?? [];
    if (statSync(folder).isDirectory()) return faultInside(folder) ?? [];
    return `${folder} is a file, but the bot needs a folder of that name. Move the file away.`;
  });
  return [...new Set(faults)];
}

function faultInside(path: string): string | undefined {
  const fault = faultOf(path);
  if (fault || !statSync(path, { throwIfNoEntry: false })?.isDirectory()) return fault;
  return readdirSync(path)
    .filter((name) => REUSED.test(name))
    .map((name) => faultInside(join(path, name)))
    .find(Boolean);
}

function faultOf(path: string): string | undefined {
  const { R_OK, W_OK, X_OK } = constants;
  try {
    accessSync(path, R_OK | W_OK | (statSync(path).isDirectory() ? X_OK : 0));
    return undefined;
  } catch (error) {
    // A running bot removes and renames its files.
    if (codeOf(error) === 'ENOENT') return undefined;
    const remedy =
      codeOf(error) === 'EROFS'
        ? 'It is on a read-only disk: mount that for writing, or move the home'
        : 'Change its owner or permissions, or run Bulkhead as its owner';
    return `${path} cannot be written by this user, and the bot keeps its data and logs there. ${remedy}.`;
  }
}
