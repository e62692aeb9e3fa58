// scripts/upgrade.js, run as the manual says, in a small repository that stands for a checkout.
import { expect, test } from '@jest/globals';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../src/util/package.js';
import { makeHome } from '../support/daemon.js';
import type { Home } from '../support/home.js';

const identity = { NAME: 'Test', EMAIL: 'test@example.com' };
const env = {
  PATH: process.env.PATH,
  GIT_CONFIG_NOSYSTEM: '1',
  ...Object.fromEntries(
    Object.entries(identity).flatMap(([key, value]) =>
      ['AUTHOR', 'COMMITTER'].map((role) => [`GIT_${role}_${key}`, value]),
    ),
  ),
};
const git = (home: Home, ...args: string[]) =>
  execFileSync('git', args, { cwd: home.path, env, encoding: 'utf8', stdio: 'pipe' });
const manifest = (version: string, dependencies: object) => JSON.stringify({ version, dependencies });
const each = (text: string, ...names: string[]) => Object.fromEntries(names.map((name) => [name, text]));
const SHARED = [
  'modules/echo.ts',
  'modules/dice.ts',
  'modules/room-log.ts',
  'compose.yaml',
  'src/a.ts',
  'package-lock.json',
];

function write(home: Home, files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) home.write(name, text);
}

function commit(home: Home, files: Record<string, string>) {
  write(home, files);
  git(home, 'add', '.');
  git(home, 'commit', '-m', 'Change');
}

/** The clone has no upgrade script yet, as the first release had none. */
function oldCheckout() {
  const [upstream, checkout] = [makeHome(), makeHome()];
  git(upstream, 'init');
  commit(upstream, {
    ...each('old', ...SHARED, 'modules/seen.ts'),
    'package.json': manifest('1', { ws: '1', gone: '1' }),
  });
  rmSync(checkout.file('modules'), { recursive: true });
  git(checkout, 'clone', upstream.path, '.');
  commit(upstream, {
    ...each('new', ...SHARED, 'modules/quote.ts', 'modules/poll.ts', 'modules/tell.ts'),
    'package.json': manifest('2', { ws: '2', added: '1' }),
    'scripts/upgrade.js': readFileSync(join(packageRoot, 'scripts/upgrade.js'), 'utf8'),
  });
  return checkout;
}

function upgrade(checkout: Home) {
  const manual = readFileSync(join(packageRoot, 'docs/running/upgrading.md'), 'utf8');
  const command = /^git fetch\ngit show .*\| node .*$/m.exec(manual)![0];
  return spawnSync('sh', ['-ec', command], { cwd: checkout.path, env, encoding: 'utf8' });
}

test("an upgrade keeps the owner's edits, deletions, modules and packages", () => {
  const checkout = oldCheckout();
  const own = each('mine', 'modules/dice.ts', 'modules/quote.ts', 'modules/poll.js', 'compose.yaml');
  write(checkout, { ...own, 'package-lock.json': 'mine', 'dist/bot.js': 'process.exit(1)' });
  checkout.write('package.json', manifest('1', { ws: '1', gone: '1', ms: '2' }));
  for (const name of ['room-log', 'seen']) rmSync(checkout.file(`modules/${name}.ts`));
  expect(() => git(checkout, 'pull', '--ff-only')).toThrow('would be overwritten');

  const { status, stdout } = upgrade(checkout);
  expect(status).toBe(0);
  expect(stdout).toContain('Kept your modules/dice.ts');
  expect(stdout).toContain('Left out modules/room-log.ts');
  for (const name of Object.keys(own)) expect(checkout.read(name)).toBe('mine');
  for (const name of ['modules/echo.ts', 'modules/tell.ts', 'src/a.ts', 'package-lock.json'])
    expect(checkout.read(name)).toBe('new');
  const absent = ['modules/room-log.ts', 'modules/seen.ts', 'modules/poll.ts', 'dist'];
  expect(absent.filter((name) => existsSync(checkout.file(name)))).toEqual([]);
  expect(JSON.parse(checkout.read('package.json'))).toEqual({
    version: '2',
    dependencies: { ws: '2', added: '1', ms: '2' },
  });
  expect(upgrade(checkout).stdout).toBe('The checkout is up to date.\n');
});

test.each<[string, (checkout: Home) => unknown]>([
  ['You have changed src/a.ts', (checkout) => checkout.write('src/a.ts', 'mine')],
  ['commits of its own', (checkout) => commit(checkout, { 'modules/mine.js': '' })],
  ['The bot is running', (checkout) => checkout.write('dist/bot.js', 'process.exit(0)')],
])('an upgrade that must stop changes nothing: %s', (message, prepare) => {
  const checkout = oldCheckout();
  prepare(checkout);
  checkout.write('modules/dice.ts', 'mine');
  const state = () => [
    git(checkout, 'rev-parse', 'HEAD'),
    git(checkout, 'status', '--short'),
    git(checkout, 'diff'),
  ];
  const before = state();
  expect(upgrade(checkout)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  expect(state()).toEqual(before);
});
