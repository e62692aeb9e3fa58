// What threads in one host share, besides memory: libuv's pool, child processes and native add-ons.
import { expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import type { Status } from '../../src/api/status.js';
import { startBot } from '../support/fchat.js';
import { moduleFile, open } from '../support/kit.js';
import { answering } from '../support/modules.js';
import { familyOf, isAlive, readProc } from '../support/processes.js';
import { processesInSession } from '../../src/util/processes.js';
import { waitFor } from '../support/wait.js';

const STATUS = answering(
  'status',
  'return Buffer.from(JSON.stringify((await bot.admin.status()).modules.map(({ name, state, isolation, crashes }) => ({ name, state, isolation, crashes })))).toString("hex");',
);

test('a module that blocks the libuv pool is isolated, and costs its neighbours no crash', async () => {
  const fs = `import { readFile } from 'node:fs/promises';`;
  const { ask, say, home, daemon } = await startBot({
    modules: {
      // Nothing awaits the reads, so the module does not look busy.
      'blocker.js': answering(
        'block',
        `for (let i = 0; i < 4; i++) void readFile('pipe'); return 'blocked';`,
        fs,
      ),
      'reader.js': answering('read', `return readFile('note', 'utf8');`, fs),
      'status.js': STATUS,
    },
    settings: { modules: { reader: { timeout: 2, on_crash: 'disable' } } },
  });
  execFileSync('mkfifo', [home.file('pipe')]);
  home.write('note', 'readable');
  await daemon.printed('Loaded.', 3);
  expect(await ask('block')).toBe('blocked');
  say('read', { from: 'Bo' });
  home.write('modules/late.js', answering('late', `return 'loaded';`));
  await daemon.printed(/shared host died: its pool .* was blocked.* Suspects: blocker/);
  await daemon.printed('late: Loaded.');
  await daemon.printed('blocker: Restarted.');
  expect(await ask('block')).toBe('blocked');
  expect([await ask('read'), await ask('late')]).toEqual(['readable', 'loaded']);
  const modules: Status['modules'] = JSON.parse(Buffer.from(await ask('status'), 'hex').toString());
  expect(modules).toMatchObject([
    { name: 'blocker', isolation: 'process' },
    { name: 'late', state: 'running', crashes: 0 },
    { name: 'reader', state: 'running', crashes: 0 },
    { name: 'status', isolation: 'thread', crashes: 0 },
  ]);
});

test("a module's programs end with its thread, and its neighbour's do not", async () => {
  const starter = `import cp, { execSync, spawn } from 'node:child_process';
    export const limits = { timeout: 1 };
    export function start() {
      spawn('sleep', ['1001']);
      cp.execFile('sleep', ['1002'], { env: { PATH: process.env.PATH } }, () => console.log('noticed'));
      cp.exec('env -i sleep 1003 | sleep 1004');
      cp.exec('sleep 1005 > /dev/null 2>&1 &');
      execSync('sleep 1006 &', { stdio: 'ignore', env: { PATH: process.env.PATH } });
      cp.fork('sleeper.cjs', ['1007']);
    }`;
  const faults = `if (msg.text === 'do exit') process.exit(1); if (msg.text === 'do block') execSync('sleep 1008'); for (;;);`;
  const { say, home, daemon } = await startBot({
    modules: {
      '../sleeper.cjs': 'setInterval(() => {}, 1000);',
      'starter.js': answering('do', faults, starter),
      'neighbour.js': `export const start = () => void require('node:child_process').spawn('sleep', ['2000']); export const commands = {};`,
    },
  });
  await daemon.printed('Loaded.', 2);
  const host = familyOf(daemon.child.pid!).find((pid) => readProc(pid, 'cmdline').includes('host.cjs'))!;
  const programs = (pattern: RegExp) =>
    processesInSession(host)
      .map(({ pid }) => pid)
      .filter((pid) => pattern.test(readProc(pid, 'cmdline').replaceAll('\0', ' ')));
  const allSeven = () =>
    waitFor(() => {
      const found = programs(/^(sleep|.*sleeper\.cjs) 100\d $/);
      return found.length === 7 && found;
    });
  const [neighbours] = await waitFor(() => programs(/2000/).length > 0 && programs(/2000/));

  const save = () => home.write('modules/starter.js', home.read('modules/starter.js'));
  save();
  await daemon.printed('starter: Reloaded.');
  await allSeven();
  expect(daemon.output).not.toContain('noticed');
  for (const [index, fault] of ['exit', 'spin', 'block'].entries()) {
    const before = await allSeven();
    say(`do ${fault}`);
    await daemon.printed('It crashed', index + 1);
    await waitFor(() => !before.some(isAlive) && programs(/1008/).length === 0);
    // A save spares the pause before the restart.
    save();
    await daemon.printed('starter: Reloaded.', index + 2);
  }
  expect(isAlive(neighbours!)).toBe(true);
  const last = await allSeven();
  await daemon.stop('SIGKILL');
  await waitFor(() => ![neighbours!, ...last].some(isAlive));
});

// Node lets the first thread in a process load an add-on that is not context-aware, and gives later ones this error.
const ADD_ON = `function loadAddOn() {
  const { mkdirSync } = require('node:fs');
  try { mkdirSync('loaded-by-' + process.pid); } catch { throw new Error("Module did not self-register: 'old.node'."); }
}`;

test.each([
  ['when it is imported', 'loadAddOn();'],
  ['in its start', 'export const start = loadAddOn;'],
])('a module that loads a single-use add-on %s gets its own host at a reload', async (_when, load) => {
  const reloader = `export const commands = { reload: { run: (_, msg, bot) => bot.admin.reload('subject').then(() => 'done') } };`;
  const bot = await open(moduleFile(answering('pid', 'return String(process.pid);', ADD_ON + load)), {
    alongside: [moduleFile(reloader, 'reloader.js')],
  });
  const [shared] = await bot.say('pid');
  await bot.shouldReply('!reload', 'done');
  expect(await bot.say('pid')).toEqual([expect.not.stringMatching(`^${shared}$`)]);
  expect(bot.log.map(({ message }) => message)).toContainEqual(expect.stringContaining('a host of its own'));
});

test('a module whose handler is refused a single-use add-on moves to its own host', async () => {
  const bot = await open(moduleFile(answering('use', `loadAddOn(); return 'used';`, ADD_ON)));
  await bot.shouldReply('use', 'used');
  await expect(bot.say('use')).rejects.toThrow('did not self-register');
  await bot.shouldReply('use', 'used');
});
