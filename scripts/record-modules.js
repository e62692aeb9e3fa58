// Adds every committed version of the bundled modules to the list by which `bulkhead update` knows an unedited copy.
// `npm version` runs it, and a test fails until it has been run for the package's version.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

const LIST = 'src/cli/released-modules.ts';
const git = (...args) => execFileSync('git', args, { encoding: 'utf8', maxBuffer: Infinity });

if (git('rev-parse', '--is-shallow-repository').trim() === 'true') {
  console.error('This clone lacks the history of earlier releases. Run "git fetch --unshallow" first.');
  process.exit(1);
}

const log = git(
  'log',
  '--raw',
  '--no-abbrev',
  '--no-renames',
  '--diff-merges=first-parent',
  '--format=',
  '--',
  'modules',
);
const committed = [...log.matchAll(/ (\w{40}) [AM]\tmodules\/([\w-]+\.ts)$/gm)].map(
  ([, id, name]) => `${name} ${id}`,
);
const recorded = existsSync(LIST) ? (readFileSync(LIST, 'utf8').match(/[\w-]+\.ts \w{40}/g) ?? []) : [];
const entries = [...new Set([...recorded, ...committed])].sort();
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));

writeFileSync(
  LIST,
  `// Written by scripts/record-modules.js. Never remove an entry: some home may still have that copy.

/** The package's version when the list was last brought up to date. */
export const RECORDED_AT = '${version}';

/** A file's name and its id in git. */
export const RELEASED_MODULES: readonly string[] = [
${entries.map((entry) => `  '${entry}',\n`).join('')}];
`,
);
