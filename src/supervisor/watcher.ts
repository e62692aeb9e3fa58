import { watch, type FSWatcher } from 'chokidar';
import { statSync, type Stats } from 'node:fs';
import nodePath, { type PlatformPath } from 'node:path';
import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import { messageOf } from '../util/errors.js';

/** A save is often several writes. The watcher waits for a pause in them, but not for ever. */
const DEBOUNCE_MS = 80;
const MAX_DEBOUNCE_MS = 600;
/** Events can be missed: on Docker bind mounts, on network drives, or when the folder is replaced. */
const RESCAN_INTERVAL_MS = 5000;

/** Calls `onChange` soon after anything changes in the modules folder or in the other files, and regularly besides. */
export class Watcher {
  private watcher!: FSWatcher;
  private folderInode?: number;
  private extraFiles: string[] = [];
  private debounceTimer?: NodeJS.Timeout;
  private firstEventAt?: number;
  private readonly rescanTimer: NodeJS.Timeout;
  private readonly warn: (message: string) => void;

  constructor(
    private readonly folder: string,
    private readonly onChange: () => void,
    log: Logger,
  ) {
    this.warn = throttled(log.warn, 3_600_000);
    this.open();
    this.rescanTimer = setInterval(() => this.fire(), RESCAN_INTERVAL_MS);
  }

  /** Adds files or folders that lie outside the folder. */
  alsoWatch(files: string[]): void {
    const added = files.filter((file) => !segmentsIn(this.folder, file) && !this.extraFiles.includes(file));
    this.extraFiles.push(...added);
    if (added.length > 0) this.watcher.add(added);
  }

  async close(): Promise<void> {
    clearInterval(this.rescanTimer);
    clearTimeout(this.debounceTimer);
    await this.watcher.close();
  }

  private open(): void {
    this.folderInode = statOf(this.folder)?.ino;
    this.watcher = watch([this.folder, ...this.extraFiles], {
      ignoreInitial: true,
      atomic: false,
      ignored: (path) => isIgnored(this.folder, path),
    })
      .on('all', () => this.debounce())
      .on('raw', (_event, name) => this.watchNewFolder(name))
      // What changed while it was getting ready gave no event.
      .on('ready', () => this.debounce())
      .on('error', (error) => {
        this.warn(
          `Cannot watch a file (${messageOf(error)}). Changes to it apply within ${RESCAN_INTERVAL_MS / 1000} s.`,
        );
      });
  }

  /** Chokidar misses a folder that is made after it was asked for, if another file beside it is missing too. */
  private watchNewFolder(name: string): void {
    const folder = this.extraFiles.find((path) => nodePath.basename(path) === name);
    if (folder === undefined || !statOf(folder)?.isDirectory()) return;
    this.watcher.add(folder);
    this.debounce();
  }

  private debounce(): void {
    this.firstEventAt ??= performance.now();
    clearTimeout(this.debounceTimer);
    const left = this.firstEventAt + MAX_DEBOUNCE_MS - performance.now();
    this.debounceTimer = setTimeout(() => this.fire(), Math.max(0, Math.min(DEBOUNCE_MS, left)));
  }

  private fire(): void {
    this.firstEventAt = undefined;
    if (statOf(this.folder)?.ino !== this.folderInode) {
      void this.watcher.close();
      this.open();
    }
    this.onChange();
  }
}

/** Hidden files and `node_modules` inside the modules folder are not watched. `platform` gives the rules for paths. */
export function isIgnored(folder: string, path: string, platform: PlatformPath = nodePath): boolean {
  const segments = segmentsIn(folder, path, platform) ?? [];
  return segments.some((name) => name === 'node_modules' || name.startsWith('.'));
}

/** The names that lead from `folder` to `path`, if it is inside. On Windows, chokidar gives paths with forward slashes. */
function segmentsIn(folder: string, path: string, platform: PlatformPath = nodePath): string[] | undefined {
  const relative = platform.relative(folder, path);
  const segments = relative.split(platform.sep);
  return segments[0] === '..' || platform.isAbsolute(relative) ? undefined : segments;
}

function statOf(folder: string): Stats | undefined {
  try {
    return statSync(folder);
  } catch {
    return undefined;
  }
}
