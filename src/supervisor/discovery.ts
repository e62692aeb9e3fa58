import { readdirSync, statSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../util/errors.js';
import { whyNoModule } from './near-modules.js';

const EXTENSIONS = ['.ts', '.mts', '.js', '.mjs', '.cjs'];
const MODULE_FILE = /^(.+)\.(ts|mts|js|mjs|cjs)$/;
/** Helpers, hidden files, editors' leftovers, tests and declarations. */
const NOT_A_MODULE = /^[_.#]|~$|\.(test|spec)\.|\.d\.m?ts$|^node_modules$/;

export interface FoundModules {
  /** Name → entry file. */
  modules: Map<string, string>;
  problems: string[];
  /** Files and folders that look like modules, and are none. */
  warnings?: string[];
}

/** Returns `undefined` for a dangling link, or a file that has just gone. */
function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Changes whenever the file is saved, replaced or removed. */
export function fingerprintOf(path: string): string {
  const stats = statOf(path);
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs}` : '';
}

/** The module that a file or folder is, if it is one. */
export function moduleAt(folder: string, entry: string): { name: string; file: string } | undefined {
  const path = join(folder, entry);
  const stats = statOf(path);
  if (stats?.isDirectory()) {
    const file = EXTENSIONS.map((extension) => join(path, `index${extension}`)).find((index) =>
      statOf(index)?.isFile(),
    );
    return file === undefined ? undefined : { name: entry, file };
  }
  const name = MODULE_FILE.exec(entry)?.[1];
  return stats?.isFile() && name !== undefined ? { name, file: path } : undefined;
}

/** Throws if the folder exists but cannot be read. */
export function findModules(folder: string): FoundModules {
  const found: Required<FoundModules> = { modules: new Map(), problems: [], warnings: [] };
  for (const entry of listFolder(folder)) {
    if (NOT_A_MODULE.test(entry)) continue;
    const module = moduleAt(folder, entry);
    if (!module) {
      found.warnings.push(...whyNoModule(folder, entry, NOT_A_MODULE));
      continue;
    }
    const first = found.modules.get(module.name);
    if (first === undefined) found.modules.set(module.name, module.file);
    else found.problems.push(`${module.file} is ignored: ${first} has the same name. Rename or remove one.`);
  }
  return found;
}

function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw error;
  }
}
