// Moves a checkout that is also a bot's home to the fetched upstream commit, and keeps what its owner changed.
// An older checkout pipes this file into Node straight from git, so it imports only Node's own modules.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';

/** The tracked files that the manual invites an owner to edit or delete. */
const OWNERS_FILE = /^modules\/|^(compose\.yaml|\.gitignore)$/;
const [MANIFEST, LOCK] = ['package.json', 'package-lock.json'];

const git = (...args) =>
  execFileSync('git', ['--literal-pathspecs', ...args], {
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: Infinity,
  });
const changed = (...args) =>
  git('diff', '--name-only', '--no-renames', '-z', ...args)
    .split('\0')
    .filter(Boolean);
const moduleName = (path) => path.replace(/^modules\//, '').replace(/\.[mc]?[jt]s$/, '');
const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** Applies the owner's changes to upstream's JSON. Where both changed one value, upstream's is needed. */
function merge(base, own, upstream, path = []) {
  if (isDeepStrictEqual(own, base) || isDeepStrictEqual(own, upstream)) return upstream;
  if (isDeepStrictEqual(upstream, base)) return own;
  if (!isObject(own) || !isObject(upstream)) {
    console.log(
      `In ${MANIFEST}, the new "${path.join('.')}" replaces yours, which was ${JSON.stringify(own)}.`,
    );
    return upstream;
  }
  const keys = Object.keys({ ...upstream, ...own });
  return Object.fromEntries(
    keys.map((key) => [key, merge(base?.[key], own[key], upstream[key], [...path, key])]),
  );
}

/** The new files whose place, or whose name as a module, the owner has already taken. */
function alreadyTaken(target) {
  const leaving = changed('--diff-filter=D', 'HEAD', target);
  const present = existsSync('modules') ? readdirSync('modules').map((name) => `modules/${name}`) : [];
  const names = present.filter((path) => !leaving.includes(path)).map(moduleName);
  return changed('--diff-filter=A', 'HEAD', target).filter(
    (path) => existsSync(path) || (path.startsWith('modules/') && names.includes(moduleName(path))),
  );
}

/** A running bot starts its modules' processes from `dist/`, and would load the new modules into the old build. */
const isRunning = () => spawnSync(process.execPath, ['dist/bot.js', 'status', '--home', '.']).status === 0;

function upgrade() {
  process.chdir(git('rev-parse', '--show-toplevel').trim());
  const target = git('rev-parse', '@{upstream}').trim();
  const [ahead, behind] = git('rev-list', '--left-right', '--count', `HEAD...${target}`)
    .split('\t')
    .map(Number);
  if (behind === 0) return console.log('The checkout is up to date.');
  if (ahead > 0)
    throw new Error('This checkout has commits of its own. Merge with "git pull", then run "npm install".');
  if (isRunning()) throw new Error('The bot is running. Stop it, and try again.');

  const local = [...changed('HEAD'), ...changed('--cached'), ...alreadyTaken(target)];
  const contested = changed('HEAD', target).filter((path) => local.includes(path));
  const kept = contested.filter((path) => OWNERS_FILE.test(path));
  const blocking = contested.filter((path) => ![...kept, MANIFEST, LOCK].includes(path));
  if (blocking.length > 0)
    throw new Error(
      `You have changed ${blocking.join(', ')}, and so has the new version. Copy your changes elsewhere, undo them with "git restore", and try again.`,
    );
  const manifestAt = (commit) => JSON.parse(git('show', `${commit}:${MANIFEST}`));
  const ownManifest = () => JSON.parse(readFileSync(MANIFEST, 'utf8').trim());
  const manifest =
    contested.includes(MANIFEST) && merge(manifestAt('HEAD'), ownManifest(), manifestAt(target));

  // Git leaves a file alone if the index already has the new version of it, so the owner's files are never moved.
  const setIndex = (commit) => contested.length > 0 && git('reset', '--quiet', commit, '--', ...contested);
  setIndex(target);
  try {
    git('-c', 'merge.autoStash=false', 'merge', '--ff-only', '--quiet', target);
  } catch (error) {
    setIndex('HEAD');
    throw error;
  }
  if (manifest) writeFileSync(MANIFEST, `${JSON.stringify(manifest, null, 2)}\n`);
  // The next `npm install` adds the owner's packages to it again.
  if (contested.includes(LOCK)) git('checkout', '--', LOCK);
  // The build of 0.1.0 reads its version from package.json, so it would pass for the new one.
  rmSync('dist', { recursive: true, force: true });

  for (const path of kept)
    console.log(
      existsSync(path)
        ? `Kept your ${path}. To compare it with the new one: git diff ${path}`
        : `Left out ${path}. To get it: git restore ${path}`,
    );
  console.log(`The checkout has the source of Bulkhead ${manifestAt(target).version}.`);
}

try {
  upgrade();
} catch (error) {
  console.error(`The checkout was not upgraded. ${(error.stderr || error.message).trim()}`);
  process.exitCode = 1;
}
