import { closeSync, constants, existsSync, fstatSync, mkdirSync, openSync, renameSync } from 'node:fs';
import { statSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { Writable } from 'node:stream';
import { codeOf, messageOf, SetupError } from '../util/errors.js';

const MAX_FILE_BYTES = 10 * 1024 * 1024;
const MAX_OLD_FILES = 4;
const DISK_FULL_CODES = ['ENOSPC', 'EDQUOT', 'EFBIG'];
/** O_NONBLOCK matters where the path leads to a pipe, as a link to /dev/stdout may. */
const APPEND = constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | constants.O_NONBLOCK;

export type WriteErrorListener = (message: string, isDiskFull: boolean) => void;

/**
 * A log file that is written synchronously and rotated by size. Winston's own file transport buffers, which loses
 * the lines that explain a crash, and it stops for good after one failed write.
 */
export class RotatingFile extends Writable {
  private fd: number;

  /** @param onError Is told of each failure. The next line is tried all the same. */
  constructor(
    private readonly path: string,
    private readonly onError: WriteErrorListener,
  ) {
    super();
    try {
      this.fd = this.open();
    } catch (error) {
      throw new SetupError(
        `Cannot open ${path} (${messageOf(error)}). Check that this user may write there.`,
      );
    }
  }

  override _write(line: Buffer, _encoding: unknown, done: () => void): void {
    this.reopenIfDue(line.length);
    try {
      writeSync(this.fd, line);
    } catch (error) {
      this.onError(
        `Cannot write to ${this.path} (${messageOf(error)}). If the disk is full, free some space.`,
        DISK_FULL_CODES.includes(codeOf(error) ?? ''),
      );
    }
    done();
  }

  /** Opens a new file if the current one is full, or if another program has renamed or deleted it. */
  reopenIfDue(bytesToAdd = 0): void {
    try {
      this.switchFileIfDue(bytesToAdd);
    } catch (error) {
      this.onError(
        `Cannot start a new ${this.path} (${messageOf(error)}), so the log goes on in the current file. ` +
          'Check that this user may create and rename files in that folder.',
        false,
      );
    }
  }

  private switchFileIfDue(bytesToAdd: number): void {
    const current = fstatSync(this.fd, { bigint: true });
    const atPath = statSync(this.path, { bigint: true, throwIfNoEntry: false });
    if (atPath?.ino === current.ino && atPath.dev === current.dev) {
      if (current.size === 0n || Number(current.size) + bytesToAdd <= MAX_FILE_BYTES) return;
      rotate(this.path);
    }
    const old = this.fd;
    this.fd = this.open();
    closeSync(old);
  }

  private open(): number {
    mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
    return openSync(this.path, APPEND, 0o600);
  }
}

/** Renames the file to `PATH.1`. It may fail any number of times without wearing away the old files. */
function rotate(path: string): void {
  // The current file is the likeliest to be locked, so it is moved before any old one is touched.
  const aside = `${path}.rotating`;
  renameSync(path, aside);
  try {
    // Old files move up only as far as the first gap, such as the one that a failed attempt leaves.
    let gap = 1;
    while (gap < MAX_OLD_FILES && existsSync(`${path}.${gap}`)) gap++;
    for (let age = gap; age > 1; age--) renameSync(`${path}.${age - 1}`, `${path}.${age}`);
    renameSync(aside, `${path}.1`);
  } catch (error) {
    renameSync(aside, path);
    throw error;
  }
}
