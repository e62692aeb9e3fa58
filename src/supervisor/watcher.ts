import { watch, type FSWatcher } from 'chokidar';
import { statSync } from 'node:fs';
import { relative, sep } from 'node:path';
import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import { messageOf } from '../util/errors.js';

/** A save is often several writes. Wait for a lull, but not for ever. */
const LULL = 80;
const LONGEST_WAIT = 600;
/** Events can be missed: on Docker bind mounts, on network drives, or when the folder is replaced. */
const RESCAN_EVERY = 5000;

/** Calls `onChange` soon after anything changes in the modules folder or in the other files, and regularly besides. */
export class Watcher {
  private watcher!: FSWatcher;
  private folderId?: number;
  private others: string[] = [];
  private lull?: NodeJS.Timeout;
  private firstEventAt?: number;
  private readonly rescan: NodeJS.Timeout;
  private readonly warn: (message: string) => void;

  constructor(
    private readonly folder: string,
    private readonly onChange: () => void,
    log: Logger,
  ) {
    this.warn = throttled(log.warn, 3_600_000);
    this.open();
    this.rescan = setInterval(() => this.fire(), RESCAN_EVERY);
  }

  /** Files outside the folder. */
  alsoWatch(files: string[]): void {
    const added = files.filter((file) => !file.startsWith(this.folder + sep) && !this.others.includes(file));
    this.others.push(...added);
    if (added.length > 0) this.watcher.add(added);
  }

  async close(): Promise<void> {
    clearInterval(this.rescan);
    clearTimeout(this.lull);
    await this.watcher.close();
  }

  private open(): void {
    this.folderId = idOf(this.folder);
    this.watcher = watch([this.folder, ...this.others], {
      ignoreInitial: true,
      atomic: false,
      ignored: (path) =>
        path.startsWith(this.folder) && /(^|[\\/])(node_modules|\.[^\\/])/.test(relative(this.folder, path)),
    })
      .on('all', () => this.notice())
      // What changed while it was getting ready gave no event.
      .on('ready', () => this.notice())
      .on('error', (error) => {
        this.warn(
          `Cannot watch a file (${messageOf(error)}). Changes to it apply within ${RESCAN_EVERY / 1000} s.`,
        );
      });
  }

  private notice(): void {
    this.firstEventAt ??= performance.now();
    clearTimeout(this.lull);
    const left = this.firstEventAt + LONGEST_WAIT - performance.now();
    this.lull = setTimeout(() => this.fire(), Math.max(0, Math.min(LULL, left)));
  }

  private fire(): void {
    this.firstEventAt = undefined;
    if (idOf(this.folder) !== this.folderId) {
      void this.watcher.close();
      this.open();
    }
    this.onChange();
  }
}

function idOf(folder: string): number | undefined {
  try {
    return statSync(folder).ino;
  } catch {
    return undefined;
  }
}
