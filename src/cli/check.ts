import { basename, join } from 'node:path';
import { moduleConfig } from '../config/defaults.js';
import {
  findCredentialsFile,
  loadCredentials,
  loadEnvironment,
  loadSettings,
  moduleEnvironment,
} from '../config/index.js';
import type { Environment } from '../config/environment.js';
import { loadLocales } from '../config/locales.js';
import type { LoadedSettings } from '../config/settings.js';
import type { Settings } from '../config/types.js';
import { localeProblems } from '../daemon/locale-problems.js';
import { unknownNames } from '../daemon/settings-file.js';
import { logTo } from '../logging/log.js';
import { CommandTable } from '../routing/command-table.js';
import { findModules } from '../supervisor/discovery.js';
import { SetupError } from '../util/errors.js';
import { EXIT } from './exit-status.js';
import { upgradeWarnings } from './notices.js';
import { printError, print } from './output.js';
import { credentialSecrets } from './secrets.js';
import { requireSqlite } from './sqlite.js';
import { tryModules, type Trial } from './trial.js';
import { unwritableParts } from './writable.js';

/** Prints what is right, then every fault. Gives the exit status. */
export async function check(home: string): Promise<number> {
  requireSqlite();
  const faults = unwritableParts(home);
  const environment = readDespiteFaults(faults, (options) => loadEnvironment(home, options));
  printWarnings(environment?.warnings);
  const env = environment?.env ?? process.env;
  const accounts = collect(faults, () => checkCredentials(home, env));
  const faultsBefore = faults.length;
  const read = readDespiteFaults(faults, (options) => loadSettings(home, env, options));
  if (read) {
    print(
      faults.length === faultsBefore
        ? 'ok    settings'
        : 'FAIL  settings: the modules are checked with what is valid in them',
    );
    printWarnings(read.warnings);
    const secrets = [...read.secrets, ...credentialSecrets(home, env)];
    faults.push(...(await checkModules(home, { ...read, secrets }, accounts, env)));
  } else print('skip  modules: they depend on the settings');
  printWarnings(upgradeWarnings(home));
  if (faults.length === 0) print('No faults.');
  else
    printError(
      ['', ...faults, '', `${faults.length} ${faults.length === 1 ? 'fault' : 'faults'}.`].join('\n'),
    );
  return faults.length === 0 ? EXIT.ok : EXIT.setup;
}

function collect<T>(faults: string[], read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    faults.push(...error.message.split('\n'));
    return undefined;
  }
}

/** Gives what is valid in a file that has faults, so that those hide no faults elsewhere. */
function readDespiteFaults<T>(faults: string[], read: (options: { lenient: boolean }) => T): T | undefined {
  return collect(faults, () => read({ lenient: false })) ?? collect([], () => read({ lenient: true }));
}

function printWarnings(warnings: string[] = []): void {
  print(...warnings.map((warning) => `note  ${warning}`));
}

/** Gives the accounts' names, if there are credentials. */
function checkCredentials(home: string, env: Environment): string[] | undefined {
  const file = findCredentialsFile(home);
  if (!file) return void print('skip  credentials: there are none, so only the sandbox can run');
  const { accounts, warnings } = loadCredentials(home, env);
  const names = accounts.map(({ name }) => name);
  print(`ok    ${basename(file)}: ${names.join(', ')}`);
  printWarnings(warnings);
  return names;
}

async function checkModules(
  home: string,
  { settings, secrets, moduleSecrets = [] }: LoadedSettings,
  accounts: string[] | undefined,
  env: Environment,
): Promise<string[]> {
  const { modules, problems, warnings } = findModules(join(home, 'modules'));
  if (modules.size === 0) print('skip  modules: there are none; "bulkhead init" adds the bundled ones');
  const isOn = (name: string): boolean => moduleConfig(settings, name).enabled;
  const wanted = [...modules].filter(([name]) => isOn(name));
  const trials = await tryModules(wanted, {
    home,
    settings,
    secrets: [...secrets, ...moduleSecrets],
    env: moduleEnvironment(env, secrets),
  });
  for (const { name, faults } of trials) print(`${faults.length > 0 ? 'FAIL' : 'ok  '}  module ${name}`);
  for (const name of modules.keys())
    if (!isOn(name)) print(`skip  module ${name}: settings.json switches it off`);
  printWarnings(warnings);
  printWarnings(trials.flatMap((trial) => trial.notes));
  return [
    ...problems,
    ...trials.flatMap(({ faults }) => faults),
    ...conflictsAmong(trials, settings),
    ...unknownNames(settings, [...modules.keys()], accounts),
    ...checkTexts(home, settings, [...modules.keys()], trials),
  ];
}

function checkTexts(home: string, settings: Settings, modules: string[], trials: Trial[]): string[] {
  const { locales, problems: unreadable } = loadLocales(home);
  const manifests = new Map(
    modules.map((name) => [name, trials.find((trial) => trial.name === name)?.manifest]),
  );
  const problems = localeProblems(settings, locales, manifests);
  const faults = [...unreadable, ...problems.flatMap(({ message, isNote }) => (isNote ? [] : message))];
  const languages = locales.map(({ language }) => language).join(', ');
  if (languages) print(`${faults.length > 0 ? 'FAIL' : 'ok  '}  locales: ${languages}`);
  printWarnings(problems.flatMap(({ message, isNote }) => (isNote ? message : [])));
  return faults;
}

function conflictsAmong(trials: Trial[], settings: Settings): string[] {
  const conflicts: string[] = [];
  new CommandTable(logTo((_level, conflict) => conflicts.push(conflict))).update(
    trials.map(({ name, manifest }) => ({
      name,
      manifest,
      accounts: moduleConfig(settings, name).accounts,
      enqueue: () => undefined,
    })),
  );
  return conflicts;
}
