// Installs a package into a home with the owner's own npm, so that its registry, proxy and logins apply.
import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { API_PACKAGE, readPackageJson } from '../supervisor/bundling/packages.js';
import { codeOf, messageOf } from '../util/errors.js';
import { asRecord } from '../util/json.js';
import { packageRoot } from '../util/package.js';
import { CommandError, UsageError } from './exit-status.js';
import { completePackageJson, newPackageJson } from './home-package.js';
import { ensurePackage } from './installation.js';

const LOCAL_PATH = /^(\.{1,2}([\\/]|$)|[\\/]|[a-z]:[\\/])|^[^:]*\.(tgz|tar|tar\.gz)$/i;
/** The name in `name`, `@scope/name@1.2` or `name@npm:other`. */
const NAMED = /^((?:@[\w.-]+\/)?[\w.-]+)(@|$)/;

/** @param source Whatever `npm install` takes. A path starts from the working directory. */
export function installPackage(home: string, source: string): { name: string; version: string } {
  const path = LOCAL_PATH.test(source) ? resolve(source) : undefined;
  if (path && !existsSync(path)) throw new CommandError(`There is no file or folder ${path}.`);
  const named = path ? undefined : NAMED.exec(source)?.[1];
  if (named === API_PACKAGE || named === 'bulkhead')
    throw new UsageError('"add" is for modules. Every module can import Bulkhead itself already.');
  prepareHome(home);
  const before = dependenciesOf(home);
  runNpm(home, ['install', '--save-prod', '--no-audit', '--no-fund', '--prefix', '.', '--', path ?? source]);

  // npm does not say what it installed, but it records the source in package.json.
  const after = Object.entries(dependenciesOf(home));
  const isSource = (saved: string): boolean =>
    saved.startsWith('file:')
      ? resolve(home, saved.slice(5)) === (path ?? resolve(home, source.replace(/^file:/, '')))
      : repositoryIn(saved) === repositoryIn(source);
  const name =
    named ??
    (after.find(([, saved]) => isSource(saved)) ?? after.find(([key, saved]) => before[key] !== saved))?.[0];
  if (!name)
    throw new CommandError(
      `npm recorded no new package. Name it before its source: "bulkhead add NAME@${source}".`,
    );
  const { version } = readPackageJson(join(home, 'node_modules', name));
  return { name, version: typeof version === 'string' ? version : '' };
}

/** npm saves a git address in a form of its own, which ends in the same owner, name and revision. */
const repositoryIn = (address: string): string =>
  address
    .replace(/\.git(?=#|$)/, '')
    .split(/[/:]/)
    .slice(-2)
    .join('/');

const dependenciesOf = (home: string): Record<string, string> =>
  asRecord(readPackageJson(home).dependencies) as Record<string, string>;

/** Records this copy of Bulkhead in package.json, or npm would fetch another for a package that names it as a peer. */
function prepareHome(home: string): void {
  if (home === packageRoot) return;
  ensurePackage(home);
  const file = join(home, 'package.json');
  if (existsSync(file)) completePackageJson(home);
  else writeFileSync(file, `${JSON.stringify(newPackageJson(home), null, 2)}\n`);
}

function runNpm(home: string, args: string[]): void {
  // On Windows, npm is a script that only the shell can run.
  const shell = process.platform === 'win32';
  if (shell && args.some((arg) => /["%]/.test(arg)))
    throw new UsageError('A package cannot be named with " or % here.');
  const { status, error } = spawnSync('npm', shell ? args.map((arg) => `"${arg}"`) : args, {
    cwd: home,
    shell,
    // npm runs the "prepare" script of a linked Bulkhead, which would rebuild a checkout under a running bot.
    env: { ...process.env, BULKHEAD_INSTALLING: '1' },
    // What npm prints is progress, so it goes to stderr.
    stdio: ['inherit', 2, 2],
  });
  if (codeOf(error) === 'ENOENT')
    throw new CommandError('"add" needs npm, which is not on the PATH. It comes with Node.js.');
  if (error) throw new CommandError(`Cannot run npm: ${messageOf(error)}`);
  if (status !== 0)
    throw new CommandError('npm could not install it, for the reason above. No module was added.');
}
