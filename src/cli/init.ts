import { mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { codeOf } from '../util/errors.js';
import { packageRoot } from '../util/package.js';
import { bundledModulesIn } from './bundled-modules.js';
import { completePackageJson, newPackageJson } from './home-package.js';
import { commandIn, ensurePackage, pathFrom, quoteForShell } from './installation.js';
import { printError, print, table } from './output.js';

const PRIVATE_FILES = ['credentials.json', 'bot_credentials.txt', '.env'];
const IGNORED = [...PRIVATE_FILES, 'data/', 'logs/', 'node_modules/'];

const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

/** Makes a working home, or adds what one lacks. */
export function init(folder: string): void {
  mkdirSync(join(folder, 'modules'), { recursive: true });
  const home = realpathSync.native(folder);
  const installation = ensurePackage(home);
  const files = {
    ...missingModules(home),
    ...examples(pathFrom(home, join(installation.folder, 'dist'))),
    '.gitignore': `${IGNORED.join('\n')}\n`,
    'tsconfig.json': tsconfig(home),
    'package.json': json(newPackageJson(home)),
  };
  const written = Object.entries(files).filter(([name, text]) => writeNew(join(home, name), text));
  print(...written.map(([name]) => `Wrote ${name}`));
  const completed = completePackageJson(home);
  if (installation.linked) print(`Linked node_modules/bulkhead-bot to ${packageRoot}`);
  warnIfNotIgnored(home);

  const command = commandIn(home);
  const steps = table([
    ...(home === process.cwd() ? [] : [[`  cd ${quoteForShell(folder)}`]]),
    [`  ${command} sandbox`, 'chat with the bot; try !help'],
    [`  ${command} new hello`, 'write your first module'],
  ]);
  print(
    written.length > 0 || completed
      ? `The home ${home} is ready.`
      : `The home ${home} already has everything.`,
    ...['', ...steps, ''],
    'To go live, copy credentials.example.json to credentials.json and fill it in.',
  );
}

/** Says whether it wrote the file. Whatever is there already stays. */
function writeNew(path: string, text: string): boolean {
  try {
    writeFileSync(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

function missingModules(home: string): Record<string, string> {
  const missing = bundledModulesIn(home).filter(({ copy }) => copy === 'missing');
  return Object.fromEntries(missing.map(({ file, original }) => [file, readFileSync(original, 'utf8')]));
}

function examples(dist: string): Record<string, string> {
  const opening = JSON.stringify(`${dist}/`).slice(0, -1);
  return Object.fromEntries(
    ['credentials.example.json', 'settings.example.json'].map((name) => [
      name,
      readFileSync(join(packageRoot, name), 'utf8').replace('"./dist/', () => opening),
    ]),
  );
}

/** For editors only: the daemon compiles modules without it. */
function tsconfig(home: string): string {
  const nodeTypes = createRequire(import.meta.url).resolve('@types/node/package.json');
  return json({
    compilerOptions: {
      target: 'ES2023',
      lib: ['ES2023', 'ES2024.String'],
      module: 'Preserve',
      types: ['node'],
      typeRoots: [pathFrom(home, dirname(dirname(nodeTypes)))],
      strict: true,
      allowJs: true,
      allowImportingTsExtensions: true,
      skipLibCheck: true,
      noEmit: true,
    },
    include: ['modules'],
  });
}

function warnIfNotIgnored(home: string): void {
  const ignored = readFileSync(join(home, '.gitignore'), 'utf8');
  const missing = IGNORED.filter((name) => !ignored.includes(name.replace('/', '')));
  if (missing.length > 0)
    printError(
      `Your .gitignore was kept. Add these to it, so that no secret is committed: ${missing.join(' ')}`,
    );
}
