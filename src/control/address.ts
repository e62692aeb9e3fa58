import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const SOCKET = 'bulkhead.sock';
/** The limit on macOS and the BSDs; Linux allows four more. A longer path is silently truncated. */
const MAX_SOCKET_PATH_BYTES = 103;

const isWindows = process.platform === 'win32';
const folderIn = (dataFolder: string): string => join(dataFolder, 'control');

/** Makes a folder that only its owner can enter. The caller holds the lock, so a socket in there is stale. */
export function prepareAddress(dataFolder: string): void {
  if (isWindows) return;
  const folder = folderIn(dataFolder);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  chmodSync(folder, 0o700);
  rmSync(join(folder, SOCKET), { force: true });
}

/** Calls `use` with the address of a data folder's daemon, which is good only until `use` returns. */
export function withAddress<T>(dataFolder: string, use: (address: string) => T): T {
  // Windows lets only a pipe's creator and administrators write to it.
  if (isWindows)
    return use(
      `\\\\.\\pipe\\bulkhead-${createHash('sha256').update(dataFolder.toLowerCase()).digest('hex')}`,
    );
  const path = join(folderIn(dataFolder), SOCKET);
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return use(path);
  // A relative path is short enough. Node binds, connects and unlinks synchronously, so the directory can be restored.
  const before = process.cwd();
  process.chdir(folderIn(dataFolder));
  try {
    return use(SOCKET);
  } finally {
    restoreDirectory(before);
  }
}

function restoreDirectory(folder: string): void {
  try {
    process.chdir(folder);
  } catch {
    // After `sudo -u`, the folder that a process began in may be closed to it. That is harmless, as our paths are absolute.
  }
}
