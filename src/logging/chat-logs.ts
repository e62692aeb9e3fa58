import { chmodSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../util/errors.js';
import type { Logger } from './log.js';

const CHECK_INTERVAL_MS = 60_000;

/**
 * Keeps the folder of the room logs, and the files in it, from the machine's other users. The daemon does this since
 * a home's copy of the room-log module may create them with default permissions. It checks again from time to time,
 * as that copy would also recreate a deleted folder. Returns the function that stops checking.
 */
export function keepChatLogsPrivate(folder: string, log: Logger): () => void {
  // Windows has no permission bits; there the folder inherits the home's access list.
  if (process.platform === 'win32') return () => undefined;
  let hasWarned = false;
  const check = (): void => {
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      restrictToOwner(folder);
      for (const entry of readdirSync(folder, { withFileTypes: true }))
        if (entry.isFile()) restrictToOwner(join(folder, entry.name));
    } catch (error) {
      if (hasWarned) return;
      hasWarned = true;
      log.warn(`Other users may be able to read ${folder} (${messageOf(error)}). Make this user its owner.`);
    }
  };
  check();
  const timer = setInterval(check, CHECK_INTERVAL_MS).unref();
  return () => clearInterval(timer);
}

function restrictToOwner(path: string): void {
  // The module may have rotated the file away since it was listed.
  const mode = statSync(path, { throwIfNoEntry: false })?.mode ?? 0;
  if ((mode & 0o077) !== 0) chmodSync(path, mode & 0o7700);
}
