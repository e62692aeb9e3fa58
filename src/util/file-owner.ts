import { chownSync, statSync } from 'node:fs';

/** Gives a new file to the owner of `model`, so that a command run with `sudo` leaves nothing that only root can write. */
export function giveToOwnerOf(model: string, path: string): void {
  const { uid, gid } = statSync(model);
  if (process.getuid?.() === 0) chownSync(path, uid, gid);
}
