import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadLocales, localesFolder, type Locales } from '../config/locales.js';
import type { Logger } from '../logging/log.js';
import type { TroubleListener } from '../logging/trouble.js';
import { fingerprintOf } from '../supervisor/discovery.js';
import type { Engine } from './engine.js';
import { localeProblems } from './locale-problems.js';

/** A file may be read while it is half written, so a problem is logged only if it is still there after this long. */
const REPORT_DELAY_MS = 500;

/** Follows the home's `locales/` while the daemon runs. A file that cannot be read keeps its old texts. */
export class LocaleFiles {
  readonly folder: string;
  private locales: Locales = [];
  private fingerprint?: string;
  private unreadable: string[] = [];
  /** The objects that the last report was made from. While they stay the same, there is nothing new to report. */
  private reportedFor: unknown[] = [];
  private reported = new Set<string>();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly home: string,
    private readonly engine: Engine,
    private readonly log: Logger,
    private readonly onTrouble: TroubleListener,
  ) {
    this.folder = localesFolder(home);
    this.check();
  }

  /** Reads the files again if any has changed, and soon logs the problems that are new. */
  check(): void {
    const fingerprint = this.fingerprintOfFolder();
    if (fingerprint === this.fingerprint) return this.reportSoon();
    this.fingerprint = fingerprint;
    ({ locales: this.locales, problems: this.unreadable } = loadLocales(this.home, this.locales));
    this.apply();
  }

  /** Puts the texts to use with the engine's present settings. */
  apply(): void {
    this.engine.services.router.updateChats(this.locales);
    this.reportSoon();
  }

  private reportSoon(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.report(), REPORT_DELAY_MS).unref();
  }

  private report(): void {
    const { settings, supervisor } = this.engine;
    const manifests = new Map(supervisor.modules.map(({ name, manifest }) => [name, manifest]));
    const sources = [settings, this.unreadable, manifests.size, ...manifests.values()];
    if (sources.every((source, index) => source === this.reportedFor[index])) return;
    this.reportedFor = sources;
    const found = localeProblems(settings, this.locales, manifests).filter(({ isNote }) => !isNote);
    const problems = new Set([...this.unreadable, ...found.map(({ message }) => message)]);
    for (const problem of problems) if (!this.reported.has(problem)) this.log.warn(problem);
    if (this.unreadable.some((problem) => !this.reported.has(problem)))
      this.onTrouble({ kind: 'file_refused', file: 'locales/' });
    this.reported = problems;
  }

  private fingerprintOfFolder(): string {
    try {
      return readdirSync(this.folder)
        .map((name) => `${name} ${fingerprintOf(join(this.folder, name))}`)
        .join('\n');
    } catch {
      // `loadLocales` says what is wrong with the folder, if it is there.
      return fingerprintOf(this.folder);
    }
  }
}
