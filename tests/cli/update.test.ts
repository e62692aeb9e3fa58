import { expect, test } from '@jest/globals';
import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { RECORDED_AT } from '../../src/cli/released-modules.js';
import { packageRoot, version } from '../../src/util/package.js';
import { afterTest, makeHome } from '../support/daemon.js';
import { FChatBot } from '../support/fchat-bot.js';
import { runNode } from '../support/project.js';
import { bulkhead } from './support.js';

const released = (name: string) =>
  readFileSync(new URL(`fixtures/${name}-0.1.0.txt`, import.meta.url), 'utf8');
const bundled = (name: string) => readFileSync(join(packageRoot, `modules/${name}.ts`), 'utf8');

test("the list of released modules is this version's; if not, run `node scripts/record-modules.js`", () => {
  expect(RECORDED_AT).toBe(version);
});

test('the log and check name old copies, and update replaces those and no others under a running bot', async () => {
  const own = { 'dice.ts': `${bundled('dice')}// Mine.\n`, 'seen.js': 'export function start() {}' };
  // Git on Windows changes the line endings, and some editors add a byte-order mark.
  const old = {
    'echo.ts': released('echo'),
    'console.ts': `\uFEFF${released('console').replaceAll('\n', '\r\n')}`,
  };
  const bot = await FChatBot.launch({ modules: { ...own, ...old }, bundled: ['help'] });
  afterTest(bot.close);
  const { home } = bot;
  await bot.present();
  await bot.daemon.printed('out of date: modules/console.ts, modules/echo.ts. "bulkhead update"');
  expect((await bulkhead(home, ['check'])).stdout).toMatch(/^note .*out of date: modules\/console.ts/m);

  const { status, stdout } = await bulkhead(home, ['update']);
  expect(status).toBe(0);
  expect(stdout.match(/^(Updated|Kept) [\w/.]+/gm)).toEqual([
    'Updated modules/console.ts',
    'Kept modules/dice.ts',
    'Updated modules/echo.ts',
  ]);
  expect(stdout).toMatch(/Not in this home: .*room-log.ts/);
  for (const name of ['echo', 'console']) expect(home.read(`modules/${name}.ts`)).toBe(bundled(name));
  for (const [name, text] of Object.entries(own)) expect(home.read(`modules/${name}`)).toBe(text);
  expect(['room-log.ts', 'seen.ts'].filter((name) => existsSync(home.file(`modules/${name}`)))).toEqual([]);
  expect(await bot.ask('!echo still here')).toBe('still here');
  expect((await bulkhead(home, ['update'])).stdout).not.toContain('Updated');
});

test('an old build reports its own version, says how to rebuild, and updates nothing', async () => {
  const checkout = makeHome({ bundled: ['echo'] });
  cpSync(join(packageRoot, 'dist'), checkout.file('dist'), {
    recursive: true,
    filter: (path) => !path.endsWith('/types'),
  });
  symlinkSync(join(packageRoot, 'node_modules'), checkout.file('node_modules'), 'junction');
  checkout.write('package.json', JSON.stringify({ name: 'bulkhead-bot', type: 'module', version: '99.0.0' }));
  const home = makeHome({ modules: { 'echo.ts': released('echo') } });
  const [shown, updated] = await Promise.all([
    runNode(checkout, 'dist/bot.js', '--version'),
    runNode(checkout, 'dist/bot.js', 'update', '--home', home.path),
  ]);
  expect(shown.output.split('\n')).toContain(version);
  expect(shown.output).toContain('the source is 99.0.0');
  expect(updated).toEqual({ status: 1, output: expect.stringContaining('Run "npm run build"') });
  expect(home.read('modules/echo.ts')).toBe(released('echo'));
});

test.each(['init', 'update'])(
  "%s completes the package.json of npm init, and keeps the owner's scripts",
  async (command) => {
    const [fresh, own] = [makeHome(), makeHome()];
    const scripts = { test: 'echo "Error: no test specified" && exit 1' };
    fresh.write('package.json', JSON.stringify({ name: 'my-bot', scripts }, null, '\t'));
    own.write('package.json', JSON.stringify({ scripts: { start: 'mine', test: 'mine too' } }));
    await Promise.all([fresh, own].map((home) => bulkhead(home, [command])));
    expect(JSON.parse(fresh.read('package.json'))).toMatchObject({
      name: 'my-bot',
      scripts: { start: 'bulkhead', test: 'node --test' },
    });
    expect(fresh.read('package.json')).not.toMatch(/^ /m);
    expect(JSON.parse(own.read('package.json')).scripts).toEqual({ start: 'mine', test: 'mine too' });
  },
);
