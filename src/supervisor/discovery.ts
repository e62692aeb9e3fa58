import { readdirSync, statSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../util/errors.js';

const EXTENSIONS = ['.ts', '.mts', '.js', '.mjs', '.cjs'];
const MODULE_FILE = /^(.+)\.(ts|mts|js|mjs|cjs)$/;
/** Helpers, hidden files, editors' leftovers, tests and declarations. */
const NOT_A_MODULE = /^[_.#]|~$|\.(test|spec)\.|\.d\.m?ts$|^node_modules$/;

export interface FoundModules {
  /** Name → entry file. */
  modules: Map<string, string>;
  problems: string[];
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
  const found: FoundModules = { modules: new Map(), problems: [] };
  for (const entry of listFolder(folder)) {
    const module = NOT_A_MODULE.test(entry) ? undefined : moduleAt(folder, entry);
    if (!module) continue;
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
