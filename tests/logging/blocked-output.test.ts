// The built program, with a reader of its output that stops reading.
import { expect, test } from '@jest/globals';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { distFile } from '../../src/util/package.js';
import { afterTest, makeHome, startDaemon } from '../support/daemon.js';
import { accountOn, startBot, startServer } from '../support/fchat.js';
import { familyOf } from '../support/processes.js';
import { waitFor } from '../support/wait.js';

const LINES = 300;
const NOISY = `export const commands = {
  noise: { run() { for (let line = 0; line < 50; line++) console.log('noise ' + 'x'.repeat(7000)); return 'done'; } },
  shout: { run: (args, msg, bot) => (console.log('shouted'), 'y'.repeat(40000)) },
};`;
const modules = { 'noisy.js': NOISY };

const droppedIn = (log: string, stream = 'stderr') =>
  [...log.matchAll(new RegExp(`(\\d+) line\\(s\\) were dropped from ${stream}`, 'g'))].map(([, count]) =>
    Number(count),
  );
const countNoise = (text: string) => text.split('noise xxx').length - 1;

async function expectExitInTime(stop: () => unknown, exit: Promise<unknown[]>) {
  const start = performance.now();
  stop();
  expect(await exit).toEqual([0, null]);
  expect(performance.now() - start).toBeLessThan(8000);
}

test('with stderr unread it keeps answering, counts every dropped line, and exits in time', async () => {
  const { daemon, home, ask } = await startBot({ modules });
  const { child } = daemon;
  afterTest(() => child.stderr.resume());
  child.stderr.pause();
  for (let line = 0; line < LINES; line += 50) expect(await ask('!noise')).toBe('done');
  const logged = () => countNoise(home.read('logs/bot.log'));
  await daemon.until(() => logged() > 200);

  child.stderr.resume();
  await daemon.printed('were dropped');
  const [dropped] = droppedIn(daemon.stderr);
  expect(dropped).toBeGreaterThan(0);
  expect(countNoise(daemon.stderr) + dropped!).toBeGreaterThanOrEqual(logged());
  expect(daemon.stderr).not.toMatch(/x\d\d:\d\d:\d\d/);

  child.stderr.pause();
  const before = logged();
  await daemon.until(async () => (await ask('!noise')) && logged() >= before + 100);
  await expectExitInTime(() => child.kill('SIGTERM'), once(child, 'exit'));
  expect(droppedIn(home.read('logs/error.log'))).toHaveLength(2);
});

test('the sandbox plays its input and exits although nobody reads its answers', async () => {
  const home = makeHome({ modules });
  const { child } = startDaemon(home, { args: ['sandbox'], input: '!shout\n'.repeat(12) });
  afterTest(() => child.stdout.resume());
  child.stdout.pause();
  expect(await once(child, 'exit')).toEqual([0, null]);
  expect(home.read('logs/bot.log').split('shouted')).toHaveLength(13);
  expect(droppedIn(home.read('logs/error.log'), 'stdout')).toHaveLength(1);
});

// util-linux's `script` gives a program a terminal.
const hasScript = spawnSync('script', ['--version']).stdout?.includes('util-linux');

(hasScript ? test : test.skip)('a terminal that is paused with Ctrl-S holds nothing up', async () => {
  const server = await startServer();
  const home = makeHome({ modules, credentials: accountOn(server) });
  const env = { BULKHEAD_HOME: home.path, NODE: process.execPath, BOT: distFile('bot.js'), SHELL: '/bin/sh' };
  const terminal = spawn('script', ['-qec', 'exec "$NODE" "$BOT" run', '/dev/null'], {
    env: { ...process.env, ...env },
  });
  afterTest(() => terminal.kill('SIGKILL'));
  let screen = '';
  terminal.stdout.setEncoding('utf8').on('data', (text: string) => (screen += text));
  await waitFor(() => screen.includes('is starting'));
  terminal.stdin.write('\x13');
  await waitFor(() => server.hasBot('Lobby'));

  for (let asked = 1; asked <= 2; asked++) {
    server.say({ from: 'Ada', text: '!noise' });
    await waitFor(() => server.spoken.length === asked);
  }
  expect(screen).not.toContain('noise');
  const bot = familyOf(terminal.pid!)[1]!;
  await expectExitInTime(() => process.kill(bot, 'SIGTERM'), once(terminal, 'exit'));
  expect(droppedIn(home.read('logs/error.log'))[0]).toBeGreaterThanOrEqual(100);
});
