// The few options of a home's tsconfig.json that change what a module means. The file is mainly for editors, and may
// be in any state, so whatever cannot be understood is passed over.
import { parse } from 'jsonc-parser';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { asRecord, isRecord } from '../../util/json.js';
import { decodeSource } from '../source-text.js';

export interface Tsconfig {
  /** The file, and those that it extends. */
  files: string[];
  experimentalDecorators?: boolean;
  useDefineForClassFields?: boolean;
  target?: string;
  baseUrl?: string;
  /** `folder` is that of the file which sets them. */
  paths?: { patterns: Record<string, unknown>; folder: string };
}

/** Reads the tsconfig.json nearest to a module's file, looking no further up than the home or the package it is in. */
export function readTsconfig(moduleFile: string): Tsconfig {
  const config: Tsconfig = { files: [] };
  for (let folder = dirname(moduleFile), below = ''; folder !== below;) {
    const file = join(folder, 'tsconfig.json');
    if (existsSync(file)) return readInto(config, file);
    const isInModules = [folder, dirname(folder)].some((each) => basename(each) === 'modules');
    if (basename(below) === 'modules' || (!isInModules && existsSync(join(folder, 'package.json')))) break;
    [below, folder] = [folder, dirname(folder)];
  }
  return config;
}

function readInto(config: Tsconfig, file: string): Tsconfig {
  if (config.files.includes(file)) return config;
  config.files.push(file);
  const json = asRecord(attempt(() => parse(decodeSource(readFileSync(file)).text) as unknown));
  for (const name of [json.extends].flat()) {
    const base = typeof name === 'string' && findBase(name, file);
    if (base) readInto(config, base);
  }
  const options = asRecord(json.compilerOptions);
  for (const key of ['experimentalDecorators', 'useDefineForClassFields'] as const)
    if (typeof options[key] === 'boolean') config[key] = options[key];
  if (typeof options.target === 'string') config.target = options.target;
  if (typeof options.baseUrl === 'string') config.baseUrl = pathIn(config, dirname(file), options.baseUrl);
  if (isRecord(options.paths)) config.paths = { patterns: options.paths, folder: dirname(file) };
  return config;
}

function findBase(name: string, file: string): string | undefined {
  const require = createRequire(file);
  return [name, `${name}.json`, `${name}/tsconfig.json`]
    .map((each) => attempt(() => require.resolve(each)))
    .find((path) => path?.endsWith('.json'));
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

const pathIn = ({ files }: Tsconfig, folder: string, path: string): string =>
  resolve(
    folder,
    path.replace('${configDir}', () => dirname(files[0]!)),
  );

/** The files that `paths` gives for an import. As in TypeScript, an exact pattern wins, and then the longest prefix. */
export function aliasTargets(config: Tsconfig, specifier: string): string[] {
  const { patterns = {}, folder = '' } = config.paths ?? {};
  const matches = Object.keys(patterns).flatMap((pattern) => {
    const [prefix = '', suffix] = pattern.split('*');
    if (suffix === undefined) return pattern === specifier ? { pattern, rank: Infinity, star: '' } : [];
    if (!specifier.startsWith(prefix) || !specifier.slice(prefix.length).endsWith(suffix)) return [];
    const star = specifier.slice(prefix.length, specifier.length - suffix.length);
    return { pattern, rank: prefix.length, star };
  });
  const [best] = matches.sort((a, b) => b.rank - a.rank);
  if (!best) return [];
  return [patterns[best.pattern]]
    .flat()
    .filter((target) => typeof target === 'string')
    .map((target) => target.replace('*', () => best.star))
    .map((target) => pathIn(config, config.baseUrl ?? folder, target));
}
