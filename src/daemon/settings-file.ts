import { join } from 'node:path';
import { loadSettings } from '../config/index.js';
import { keyName } from '../config/problems.js';
import type { LoadedSettings } from '../config/settings.js';
import type { Settings } from '../config/types.js';
import type { Logger } from '../logging/log.js';
import { fingerprintOf } from '../supervisor/discovery.js';
import { messageOf } from '../util/errors.js';
import { didYouMean, nearest } from '../util/nearest.js';

/** A file that is still being written, or being replaced, is read again after this long before it is called wrong. */
const RETRY_READ_MS = 500;

/** Follows `settings.json` while the daemon runs. A bad save keeps the old settings. */
export class SettingsFile {
  readonly path: string;
  private fingerprint: string;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly home: string,
    private readonly env: Record<string, string | undefined>,
  ) {
    this.path = join(home, 'settings.json');
    this.fingerprint = fingerprintOf(this.path);
  }

  /** Throws a `SetupError` if it is wrong. */
  read(): LoadedSettings {
    return loadSettings(this.home, this.env);
  }

  /** Calls `apply` if the file has changed and is good. */
  check(log: Logger, apply: (read: LoadedSettings) => void): void {
    const fingerprint = fingerprintOf(this.path);
    if (fingerprint === this.fingerprint) return;
    this.fingerprint = fingerprint;
    clearTimeout(this.timer);
    const attempt = (final: boolean): void => {
      let read;
      try {
        if (final || fingerprint !== '') read = this.read();
      } catch (error) {
        if (final) return log.error(`The old settings stay. ${messageOf(error)}`);
      }
      if (read) apply(read);
      else this.timer = setTimeout(attempt, RETRY_READ_MS, true).unref();
    };
    attempt(false);
  }
}

/** Names in the settings that match no module or account, each as a sentence with its remedy. */
export function unknownNames(
  settings: Settings,
  modules: string[],
  accounts: string[] | undefined,
): string[] {
  const hint = (name: string, known: string[]): string =>
    didYouMean(nearest(name, known)) || `There are: ${known.join(', ') || 'none'}.`;
  const unknownModule = (path: string[], name: string): string[] =>
    modules.includes(name)
      ? []
      : [`settings.json has "${keyName([...path, name])}", which is no module. ${hint(name, modules)}`];
  const ids = Object.keys(settings.chats);
  const inChats = ids.flatMap((id) => {
    const first = ids.find((other) => other.toLowerCase() === id.toLowerCase())!;
    const both = `"${keyName(['chats', first])}" and "${keyName(['chats', id])}"`;
    return [
      ...(first === id ? [] : [`settings.json has ${both}, which differ only in case. Merge them into one.`]),
      ...Object.keys(settings.chats[id]!.modules ?? {}).flatMap((name) =>
        unknownModule(['chats', id, 'modules'], name),
      ),
    ];
  });
  const inModules = Object.entries(settings.modules).flatMap(([module, config]) => [
    ...unknownModule(['modules'], module),
    ...(config.accounts ?? [])
      .filter((name) => accounts && !accounts.includes(name))
      .map(
        (name) =>
          `settings.json has "${name}" in "modules.${module}.accounts", which is no account. ${hint(name, accounts!)}`,
      ),
  ]);
  return [...inModules, ...inChats];
}
