import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findRoot(folder: string): string {
  if (existsSync(join(folder, 'package.json'))) return folder;
  if (dirname(folder) === folder) throw new Error('Bulkhead cannot find its package.json. Install it again.');
  return findRoot(dirname(folder));
}

/** Where Bulkhead itself is installed, whether this code runs from `dist/` or from `src/`. */
export const packageRoot: string = findRoot(dirname(fileURLToPath(import.meta.url)));

/** The build fills this in. It is undefined where the code runs from `src/`. */
declare const BUILT_VERSION: string | undefined;

const installedVersion = (): string =>
  (JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as { version: string }).version;

/** The version of the code that runs, which after a `git pull` is not yet the one in package.json. */
export const version: string = typeof BUILT_VERSION === 'string' ? BUILT_VERSION : installedVersion();

export function staleBuildWarning(): string | undefined {
  const installed = installedVersion();
  if (installed === version) return undefined;
  return `This is the build of Bulkhead ${version}, but the source is ${installed}. Run "npm run build" in ${packageRoot}.`;
}

export const distFile = (name: string): string => join(packageRoot, 'dist', name);
