// Installs and builds whatever is out of date. It runs in a fresh clone, so it uses only Node's own modules, and
// only syntax that lets an old Node reach the version check.
import './require-node.js';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const SOURCES = ['bot.ts', 'src', 'scripts', 'package.json', 'tsconfig.json', 'tsconfig.types.json'];
const STAMP = 'dist/.stamp';

function fingerprint(paths) {
  const hash = createHash('sha256');
  const add = (path) => {
    if (statSync(path).isDirectory()) for (const name of readdirSync(path).sort()) add(`${path}/${name}`);
    else hash.update(path).update(readFileSync(path));
  };
  paths.forEach(add);
  return hash.digest('hex');
}

/** npm writes its record of what it installed last, so an install that was cut short has none. */
function isInstalled() {
  const packagesIn = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {});
  const installed = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json')).every(([path, { version, optional }]) =>
    installed[path] ? installed[path].version === version : path === '' || optional,
  );
}

function install() {
  console.error('Installing dependencies…');
  // Progress goes to stderr, so that piping the sandbox gives only its answers.
  // Notices about the packages that Bulkhead's own dependencies use are nothing that an owner can act on.
  const quiet = '--loglevel=error --no-fund --no-audit';
  const { status } = spawnSync(`npm ci --include=dev --ignore-scripts=false --dry-run=false ${quiet}`, {
    shell: true,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, BULKHEAD_INSTALLING: '1' },
  });
  if (status !== 0) process.exit(status || 1);
}

/** `--installed` is for the "prepare" script, which npm runs after an install of its own. */
async function ensureBuilt(flags) {
  process.chdir(fileURLToPath(new URL('..', import.meta.url)));
  // A packed copy comes built, and has no sources.
  if (process.env.BULKHEAD_INSTALLING || !existsSync('src')) return;
  if (!flags.includes('--installed')) {
    if (!isInstalled()) install();
  } else if (!existsSync('node_modules/typescript')) {
    return console.error('Not building, as the development dependencies were left out.');
  }
  const stamp = fingerprint(SOURCES);
  if (!flags.includes('--force') && existsSync(STAMP) && readFileSync(STAMP, 'utf8') === stamp) return;
  console.error('Building…');
  await (await import('./build.js')).build();
  writeFileSync(STAMP, stamp);
}

void ensureBuilt(process.argv.slice(2));
