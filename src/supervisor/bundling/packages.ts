// What the compiler needs to know about the packages that a module imports.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { asRecord, parseJson } from '../../util/json.js';

export const API_PACKAGE = 'bulkhead-bot';

/** Reading more of a package than this would delay the module's start. */
const MAX_SEARCHED_FILES = 100;

/** The package's name in a specifier such as `@scope/name/file.js`. */
export const packageNameOf = (specifier: string): string => /^(@[^/]*\/)?[^/]*/.exec(specifier)![0];

/** Looks where Node does: in the folder, and then in each one above it. */
export function findAbove(folder: string, path: string): string | undefined {
  if (existsSync(join(folder, path))) return join(folder, path);
  return dirname(folder) === folder ? undefined : findAbove(dirname(folder), path);
}

/** The folder of an installed package, as seen from `folder`. */
export const findPackage = (folder: string, name: string): string | undefined =>
  findAbove(folder, join('node_modules', name));

function readOrEmpty(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

/** A folder's package.json, which is empty if it is missing or broken. */
export const readPackageJson = (folder: string): Record<string, unknown> =>
  asRecord(parseJson(readOrEmpty(join(folder, 'package.json')).replace(/^\uFEFF/, '')));

/** Whether Node takes a file for CommonJS, going by its ending, its package.json and its syntax. */
export function isCommonJs(file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.cjs');
  const manifest = findAbove(dirname(file), 'package.json');
  const type = manifest && readPackageJson(dirname(manifest)).type;
  return type
    ? type !== 'module'
    : !/(^|[;}])export\s*(\{|\*|\s(const|let|var|function|class|default)\b)/m.test(readOrEmpty(file));
}

/** The files whose change means that the package has been upgraded. */
export function upgradeMarkers(folder: string): string[] {
  const manifest = join(folder, 'package.json');
  const parent = dirname(folder);
  const lockFile = join(basename(parent) === 'node_modules' ? parent : dirname(parent), '.package-lock.json');
  const timeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  // npm writes its lock file last. While that is the older one, the package may be only half unpacked.
  return timeOf(lockFile) < timeOf(manifest) ? [manifest, lockFile] : [manifest];
}

/**
 * Whether a package, or one that it depends on, may `import` from `bulkhead-bot`. A wrong yes costs only some memory,
 * so that is the answer for a package that is too large to search.
 * @param main The file of it that the module imports.
 */
export async function mayImportApi(folder: string, main: string): Promise<boolean> {
  const packages = withDependencies(folder);
  if (packages.some((each) => JSON.stringify(readPackageJson(each)).includes('bulkhead'))) return true;
  // CommonJS reaches the API through `require`, which always works.
  if (isCommonJs(main) && !/\b(import|export)\b/.test(await readScript(main))) return false;
  let count = 0;
  // The loop also visits the folders that it adds.
  for (const each of packages) {
    for (const entry of await readdir(each, { withFileTypes: true }).catch(() => [])) {
      const path = join(each, entry.name);
      if (entry.isDirectory() && entry.name !== 'node_modules') packages.push(path);
      if (!entry.isFile() || !/\.[cm]?js$/.test(entry.name)) continue;
      if (++count > MAX_SEARCHED_FILES || (await readScript(path)).includes(API_PACKAGE)) return true;
    }
  }
  return false;
}

const readScript = (file: string): Promise<string> => readFile(file, 'latin1').catch(() => '');

function withDependencies(folder: string): string[] {
  const folders = new Set([realpathSync(folder)]);
  for (const each of folders) {
    for (const name of Object.keys(asRecord(readPackageJson(each).dependencies))) {
      const found = findPackage(each, name);
      if (found) folders.add(realpathSync(found));
    }
  }
  return [...folders];
}
