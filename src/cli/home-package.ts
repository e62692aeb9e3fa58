// The home's package.json, which makes `npm start` and `npm test` work there.
import jsonc from 'jsonc-parser';
import { existsSync, lstatSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { asRecord, isRecord, parseJson } from '../util/json.js';
import { pathFrom } from './installation.js';
import { print, printError } from './output.js';

const SCRIPTS = { start: 'bulkhead', test: 'node --test' };
/** The test script that `npm init` writes. */
const PLACEHOLDER = /^echo "Error: no test specified"/;

export const newPackageJson = (home: string): object => ({
  private: true,
  type: 'module',
  scripts: SCRIPTS,
  dependencies: linkIn(home),
});

/** Adds what an existing package.json lacks, and keeps all that its owner wrote. Says whether it added anything. */
export function completePackageJson(home: string): boolean {
  const file = join(home, 'package.json');
  if (!existsSync(file)) return false;
  let text = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  const given = parseJson(text);
  if (!isRecord(given) || ![given.scripts, given.dependencies].every((each = {}) => isRecord(each))) {
    printError(
      'Your package.json is not valid, so it was left alone. Mend or delete it, and run this again.',
    );
    return false;
  }
  const scripts = asRecord(given.scripts);
  const dependencies = { ...asRecord(given.dependencies), ...asRecord(given.devDependencies) };
  const isWanted = (script: unknown): boolean => typeof script !== 'string' || PLACEHOLDER.test(script);
  const additions = [
    ...Object.entries(SCRIPTS).flatMap(([key, value]) =>
      isWanted(scripts[key]) ? { path: ['scripts', key], value } : [],
    ),
    ...Object.entries(linkIn(home) ?? {}).flatMap(([key, value]) =>
      key in dependencies ? [] : { path: ['dependencies', key], value },
    ),
  ];
  if (additions.length === 0) return false;
  const indent = /^[ \t]+/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: indent !== '\t', tabSize: indent.length };
  for (const { path, value } of additions)
    text = jsonc.applyEdits(text, jsonc.modify(text, path, value, { formattingOptions }));
  writeFileSync(file, text);
  print(`Added ${additions.map(({ path }) => path.join('.')).join(' and ')} to package.json`);
  return true;
}

/** `npm install` would remove a link that is no dependency. */
function linkIn(home: string): Record<string, string> | undefined {
  const path = join(home, 'node_modules', 'bulkhead-bot');
  const isLink = existsSync(path) && lstatSync(path).isSymbolicLink();
  return isLink ? { 'bulkhead-bot': `file:${pathFrom(home, realpathSync(path))}` } : undefined;
}
