import { basename, join } from 'node:path';
import { CREDENTIALS_FILES } from '../config/credentials.js';
import type { Environment, LoadedEnvironment } from '../config/environment.js';
import { findCredentialsFile, loadEnvironment, loadSettings } from '../config/index.js';
import type { LoadedSettings } from '../config/settings.js';
import type { AccountConfig } from '../config/types.js';
import { fingerprintOf } from '../supervisor/discovery.js';
import { messageOf } from '../util/errors.js';

/** A file that is still being written, or being replaced, is read again after this long before it is believed. */
const RETRY_READ_MS = 500;

export interface LoadedCredentials {
  /** Without this, the accounts stay as they are. */
  accounts?: AccountConfig[];
  secrets: string[];
  warnings?: string[];
}

/** The files that were read again and found good. */
export interface ConfigChange {
  variables?: LoadedEnvironment;
  settings?: LoadedSettings;
  credentials?: LoadedCredentials;
}

type Part = keyof ConfigChange;

export interface ConfigFilesOptions {
  home: string;
  env: Environment;
  readCredentials(env: Environment): LoadedCredentials;
  onChange(change: ConfigChange): void;
  /** @param file Its name within the home. */
  onRefused(file: string, message: string): void;
}

/** Follows `.env`, `settings.json` and `credentials.json` while the daemon runs. A file with a mistake keeps its old values. */
export class ConfigFiles {
  /** The variables as they were last read without a mistake. */
  env: Environment;
  private readonly files: Record<Part, string[]>;
  private readonly fingerprints = new Map<string, string>();
  /** The parts that have changed and are still to be read. */
  private readonly due = new Set<Part>();
  private readonly refused = new Set<Part>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly options: ConfigFilesOptions) {
    const inHome = (name: string): string => join(options.home, name);
    this.env = options.env;
    this.files = {
      variables: [inHome('.env')],
      settings: [inHome('settings.json')],
      credentials: CREDENTIALS_FILES.map(inHome),
    };
    for (const path of this.paths) this.fingerprints.set(path, fingerprintOf(path));
  }

  get paths(): string[] {
    return Object.values(this.files).flat();
  }

  /** Whether a file has a mistake at present. */
  get hasMistake(): boolean {
    return this.refused.size > 0;
  }

  /** Reads the files that have changed, or all of them. */
  check({ all = false } = {}): void {
    let hasChanged = false;
    let hasVanished = false;
    for (const [part, paths] of Object.entries(this.files) as [Part, string[]][]) {
      for (const path of paths) {
        const fingerprint = fingerprintOf(path);
        const isSame = fingerprint === this.fingerprints.get(path);
        if (isSame && !all) continue;
        this.fingerprints.set(path, fingerprint);
        this.due.add(part);
        hasChanged = true;
        hasVanished ||= !isSame && fingerprint === '';
      }
    }
    if (!hasChanged) return;
    clearTimeout(this.timer);
    if (hasVanished || !this.read(false))
      this.timer = setTimeout(() => this.read(true), RETRY_READ_MS).unref();
  }

  close(): void {
    clearTimeout(this.timer);
  }

  /** Unless it is the final try, one mistake keeps everything from being applied. Says whether it was applied. */
  private read(isFinal: boolean): boolean {
    const { home } = this.options;
    const mistakes = new Map<Part, string>();
    const attempt = <T>(part: Part, load: () => T): T | undefined => {
      try {
        return this.due.has(part) ? load() : undefined;
      } catch (error) {
        return void mistakes.set(part, messageOf(error));
      }
    };
    const variables = attempt('variables', () => loadEnvironment(home));
    if (variables) this.due.add('settings').add('credentials');
    const env = variables?.env ?? this.env;
    const settings = attempt('settings', () => loadSettings(home, env));
    const credentials = attempt('credentials', () => this.options.readCredentials(env));
    if (mistakes.size > 0 && !isFinal) return false;

    this.env = env;
    for (const part of this.due) this.refused[mistakes.has(part) ? 'add' : 'delete'](part);
    this.due.clear();
    this.options.onChange({ variables, settings, credentials });
    for (const [part, message] of mistakes) {
      const path = (part === 'credentials' && findCredentialsFile(home)) || this.files[part][0]!;
      this.options.onRefused(basename(path), `The old ${part} stay. ${message}`);
    }
    return true;
  }
}
