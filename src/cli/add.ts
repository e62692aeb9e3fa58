import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { loadEnvironment, loadSettings, moduleEnvironment } from '../config/index.js';
import { findModules } from '../supervisor/discovery.js';
import { CommandError, EXIT } from './exit-status.js';
import { installPackage } from './npm.js';
import { print, printError } from './output.js';
import { credentialSecrets } from './secrets.js';
import { requireSqlite } from './sqlite.js';
import { tryModules, type Trial } from './trial.js';

/** Installs a package into the home, and writes the module that loads it unless there is one. Gives the exit status. */
export async function add(home: string, source: string): Promise<number> {
  requireSqlite();
  const installed = installPackage(home, source);
  const folder = join(home, 'modules');
  const { modules } = findModules(folder);
  const existing = [...modules].find(([, file]) => loadsPackage(file, installed.name));
  const [name, file] = existing ?? writeModule(folder, installed.name, [...modules.keys()]);
  const shown = relative(home, file);
  const lead = `Installed ${installed.name} ${installed.version}`.trimEnd();
  print(existing ? `${lead}, which ${shown} loads.` : `${lead}, and wrote ${shown}.`);

  const { faults, notes, manifest } = await tryModule(home, name, file);
  for (const line of [...faults, ...notes]) printError(line);
  if (!manifest) {
    printError(
      `It does not load yet. To give it up, delete ${shown} and run "npm uninstall ${installed.name}" in the home.`,
    );
    return EXIT.failed;
  }
  const commands = manifest.commands.filter(({ hidden }) => !hidden).map((command) => command.name);
  if (commands.length > 0) print(`Its commands: ${commands.join(', ')}`);
  print(`A running bot loads it at once, as the module "${name}".`);
  return EXIT.ok;
}

function loadsPackage(file: string, name: string): boolean {
  const exported = readFileSync(file, 'utf8').matchAll(/^export\b[^;'"]*\bfrom\s*['"](.*?)['"]/gm);
  return [...exported].some(([, from]) => from === name);
}

/** `@ada/bulkhead-trivia` becomes the module `trivia`, or `ada-bulkhead-trivia` if that name is taken. */
function writeModule(folder: string, packageName: string, taken: string[]): [name: string, file: string] {
  const line = `export * from '${packageName}';`;
  // Some file systems ignore case.
  const isFree = (name: string): boolean =>
    !taken.some((other) => other.toLowerCase() === name.toLowerCase());
  const name = [packageName.replace(/^(@.*\/)?(bulkhead-(module-)?)?/, ''), packageName]
    .map((each) => each.replace(/[^\w-]+/g, '-').replace(/^[-_]+/, ''))
    .find((each) => each && isFree(each) && !existsSync(join(folder, `${each}.js`)));
  if (!name) {
    throw new CommandError(
      `Installed ${packageName}, but another module has its name. Write a file in modules/ with this line: ${line}`,
    );
  }
  const file = join(folder, `${name}.js`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, `${line}\n`, { flag: 'wx' });
  return [name, file];
}

async function tryModule(home: string, name: string, file: string): Promise<Trial> {
  const { env } = loadEnvironment(home, { lenient: true });
  const { settings, moduleSecrets = [], ...loaded } = loadSettings(home, env, { lenient: true });
  const secrets = [...loaded.secrets, ...credentialSecrets(home, env)];
  const options = {
    home,
    settings,
    secrets: [...secrets, ...moduleSecrets],
    env: moduleEnvironment(env, secrets),
  };
  return (await tryModules([[name, file]], options))[0]!;
}
