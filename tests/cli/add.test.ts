// These run the real npm, offline, on tarballs that it packs here.
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { execFile } from 'node:child_process';
import { cpSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packageRoot } from '../../src/util/package.js';
import { readPage } from '../docs/pages.js';
import { FChatBot } from '../support/fchat-bot.js';
import { Home } from '../support/home.js';

const page = readPage('packages.md');
const MANIFEST = JSON.parse(/^```json\n(.*?)^```/ms.exec(page)![1]!);
const SOURCE = /^```js\n(.*?)^```/ms.exec(page)![1]!;

let bot: FChatBot;
/** Holds the authors' folders, npm's cache, and a copy of Bulkhead, so that npm links no home to the checkout. */
let work: Home;

function run(program: string, args: string[], env = {}) {
  const npm = {
    offline: 'true',
    cache: work.file('cache'),
    registry: 'http://127.0.0.1:1',
    update_notifier: 'false',
  };
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_/i.test(name));
  const own = Object.entries(npm).map(([key, value]) => [`npm_config_${key}`, value]);
  return promisify(execFile)(program, args, {
    cwd: work.path,
    env: { ...Object.fromEntries([...inherited, ...own]), ...env },
  }).then(
    (output) => ({ ...output, code: 0 }),
    (error: { code: number; stdout: string; stderr: string }) => error,
  );
}

const add = (source: string, env = {}) =>
  run(process.execPath, ['bulkhead/dist/bot.js', 'add', source, '--home', bot.home.path], env);

function writePackage(folder: string, manifest: object, source: string) {
  work.write(`${folder}/package.json`, JSON.stringify({ version: '1.0.0', ...manifest }));
  work.write(`${folder}/index.js`, source);
}

beforeAll(async () => {
  work = new Home();
  for (const name of ['dist', 'scripts', 'package.json'])
    cpSync(join(packageRoot, name), work.file(`bulkhead/${name}`), {
      recursive: true,
      filter: (path) => !/dist.(run|types)$/.test(path),
    });
  symlinkSync(join(packageRoot, 'node_modules'), work.file('node_modules'), 'junction');
  writePackage('coin', MANIFEST, SOURCE);
  writePackage('coin2', { ...MANIFEST, version: '1.1.0' }, SOURCE.replace(/'Heads'|'Tails'/g, `'Edge'`));
  writePackage(
    'echo',
    { name: '@ada/bulkhead-echo', peerDependencies: { 'bulkhead-bot': '*' } },
    `const { bold, command } = require('bulkhead-bot');
     module.exports = { commands: { loud: command({ run: () => bold('LOUD') }) } };`,
  );
  writePackage('library', { name: 'library' }, 'exports.pad = String;');
  [bot] = await Promise.all([
    FChatBot.launch({ bundled: ['echo'] }),
    run('npm', ['pack', './coin', './coin2', './echo']),
  ]);
  await bot.present();
});

afterAll(async () => {
  await bot.close();
  work.remove();
});

test("the manual's package is added from its tarball, and the running bot loads it", async () => {
  expect(await add('bulkhead-coin-1.0.0.tgz')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(
      'Installed bulkhead-coin 1.0.0, and wrote modules/coin.js.\nIts commands: coin',
    ),
  });
  expect(bot.home.read('modules/coin.js')).toBe(`export * from 'bulkhead-coin';\n`);
  await bot.daemon.printed('coin: Loaded.');
  expect(await bot.ask('!coin')).toMatch(/^\[b\](Heads|Tails)\[\/b\]$/);
});

test('an upgrade keeps the module file, and the running bot reloads it', async () => {
  const edited = `${bot.home.read('modules/coin.js')}export const concurrency = 2;\n`;
  bot.home.write('modules/coin.js', edited);
  expect((await add('./bulkhead-coin-1.1.0.tgz')).stdout).toContain('1.1.0, which modules/coin.js loads.');
  await bot.daemon.until(async () => (await bot.ask('!coin')) === '[b]Edge[/b]');
  expect(bot.home.read('modules/coin.js')).toBe(edited);
});

test('a CommonJS package with Bulkhead as its peer gets a free name, and no second Bulkhead', async () => {
  expect((await add('ada-bulkhead-echo-1.0.0.tgz')).stdout).toContain('wrote modules/ada-bulkhead-echo.js');
  await bot.daemon.printed('ada-bulkhead-echo: Loaded.');
  expect(await bot.ask('!loud')).toBe('[b]LOUD[/b]');
  expect(JSON.parse(bot.home.read('package.json')).dependencies['bulkhead-bot']).toMatch(/^file:/);
});

test('what cannot be installed adds no module, and what is no module says so', async () => {
  const before = readdirSync(bot.home.file('modules'));
  work.write('broken.tgz', 'no archive');
  for (const [source, env, error] of [
    ['./absent.tgz', {}, 'There is no file or folder'],
    ['broken.tgz', {}, 'npm could not install it'],
    ['./library', { PATH: '' }, 'needs npm'],
  ] as const)
    expect(await add(source, env)).toMatchObject({ code: 1, stderr: expect.stringContaining(error) });
  expect(readdirSync(bot.home.file('modules'))).toEqual(before);
  expect(await add('./library')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/exports only "pad"[^]*"npm uninstall library"/),
  });
});

test('packages import bulkhead-bot in a home that has no copy of it', async () => {
  rmSync(bot.home.file('node_modules/bulkhead-bot'));
  await bot.restart();
  expect([await bot.ask('!coin'), await bot.ask('!loud')]).toEqual(['[b]Edge[/b]', '[b]LOUD[/b]']);
});
