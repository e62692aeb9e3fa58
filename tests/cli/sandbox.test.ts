import { expect, test } from '@jest/globals';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { distFile } from '../../src/util/package.js';
import { afterTest, makeHome } from '../support/daemon.js';
import { startBot } from '../support/fchat.js';
import type { Home } from '../support/home.js';
import { waitFor } from '../support/wait.js';
import { bulkhead, ESCAPE } from './support.js';

const WHO = `export const commands = {
  who: { description: 'x', run: (_, msg) => msg.sender.name + (msg.chat.direct ? ' alone' : ' in company') },
  name: { description: 'x', run: async (_, msg, bot) => 'Hello, ' + (await bot.ask(msg, 'Who?')).text },
};`;

test('piped lines are answered in order, in private, in the room and for other speakers', async () => {
  const home = makeHome({ bundled: ['echo'], modules: { 'who.js': WHO } });
  const input = '\uFEFF!name\r\n//Zoe\n/room !who\n/as Ada\n!who\n/quit\n!echo too late\n';
  const { status, stdout, stderr } = await bulkhead(home, [], { input });
  expect(stdout.split('\n')).toEqual([
    'Bulkhead: Who?',
    'Bulkhead: Hello, /Zoe',
    'Bulkhead in Sandbox: You in company',
    'Bulkhead to Ada: Ada alone',
    '',
  ]);
  expect(status).toBe(0);
  expect(stderr).not.toContain(ESCAPE);
});

test('it shows what is sent to any room or person, and explains a slash command that it lacks', async () => {
  const herald = `export const commands = { tell: { run: async (_, msg, bot) => {
    await bot.send({ room: 'Lobby' }, 'one');
    await bot.send({ user: 'Zoe Ash' }, 'two');
  } }, where: { run: (_, msg) => msg.chat.name } };`;
  const home = makeHome({ modules: { 'herald.js': herald }, settings: { prefix: ['/', '!'] } });
  const input = '/tell\n/exit\n/prvate\n/pri\n/set-2 now\n/me waves\n/join Attic\n!where\n';
  const { stdout, stderr } = await bulkhead(home, [], { input });
  expect(stdout).toBe('Bulkhead in Lobby: one\nBulkhead to Zoe Ash: two\nBulkhead in Attic: Attic\n');
  expect(stderr.match(/^The sandbox has no .*/gm)).toEqual([
    'The sandbox has no /exit, so the bot got it as text. Did you mean /quit?',
    'The sandbox has no /prvate, so the bot got it as text. Did you mean /private?',
    'The sandbox has no /pri, so the bot got it as text. Did you mean /private?',
    'The sandbox has no /set-2, so the bot got it as text. /help lists the commands.',
  ]);
});

test('with no input it plays a demonstration', async () => {
  const { status, stdout } = await bulkhead(makeHome({ bundled: ['help', 'echo'] }), []);
  expect(stdout).toMatch(/^You> !help\nBulkhead: .*!echo[^]*\nBulkhead: Hello from the sandbox\n/);
  expect(status).toBe(0);
});

test('beside a real bot it has its own data and log, and none of its secrets or its port', async () => {
  const counter = `export const commands = { count: { description: 'x',
    run: async (_, msg, bot) => (await bot.store.update('n', (n) => (n ?? 0) + 1)) + ' ' + process.env.CHAT_KEY } };`;
  const env = { CHAT_KEY: 'loopback-password' };
  const bot = await startBot({
    modules: { 'counter.js': counter },
    settings: { http: { port: 0 }, modules: { counter: { accounts: ['fchat'] } } },
    account: { password: '${CHAT_KEY}' },
    daemon: { env },
  });
  expect(await bot.ask('!count')).toBe('1 undefined');
  const { status, stdout, stderr } = await bulkhead(bot.home, ['sandbox'], { input: '!count\n', env });
  expect([status, stdout]).toEqual([0, 'Bulkhead: 1 undefined\n']);
  expect(await bot.ask('!count')).toBe('2 undefined');
  expect(bot.daemon.stderr).toContain('http://');
  expect(stderr).not.toContain('http://');
  expect(bot.home.read('logs/sandbox/bot.log')).toContain('"sandbox"');
  expect(bot.home.read('logs/bot.log')).not.toContain('"sandbox"');
});

// util-linux's `script` gives a program a terminal.
const hasScript = spawnSync('script', ['--version']).stdout?.includes('util-linux');

const terminalTest = hasScript ? test : test.skip;

/** The sandbox in a terminal of 40 columns. `take` gives what was written since its last call. */
async function openTerminal(home: Home) {
  const env = { BULKHEAD_HOME: home.path, NODE: process.execPath, BOT: distFile('bot.js') };
  const terminal = spawn('script', ['-qec', 'stty cols 40 rows 24; exec "$NODE" "$BOT"', '/dev/null'], {
    env: { ...process.env, ...env, SHELL: '/bin/sh', TERM: 'xterm', NO_COLOR: '' },
  });
  afterTest(() => terminal.kill('SIGKILL'));
  let screen = '';
  terminal.stdout.setEncoding('utf8').on('data', (text: string) => (screen += text));
  const shown = (text: string) =>
    waitFor(
      () => screen.includes(text),
      () => `${text} in:\n${screen}`,
    );

  const take = () => {
    const taken = screen;
    screen = '';
    return taken;
  };
  await shown('You> ');
  return { terminal, shown, take };
}

terminalTest('in a terminal it prompts, uses colour, and can be steered', async () => {
  const home = makeHome({ modules: { 'who.js': WHO } });
  const { terminal, shown } = await openTerminal(home);
  terminal.stdin.write('/room\r/as Ada\r!who\r');
  await shown('Ada in Sandbox> ');
  await shown('Bulkhead in Sandbox: Ada in company');
  expect((await bulkhead(home, ['disable', 'who'])).stdout).toBe('Disabled who in the sandbox.\n');
  await shown(`${ESCAPE}[36mwho:${ESCAPE}[0m Disabled.`);
  terminal.stdin.write('\x03');
  expect(await once(terminal, 'close')).toEqual([0, null]);
});

terminalTest('Tab completes, history lasts, and a log line goes above wrapped input', async () => {
  const home = makeHome({ modules: { 'who.js': WHO } });
  const first = await openTerminal(home);
  first.terminal.stdin.write('!wh\t');
  await first.shown('!who ');
  first.terminal.stdin.write('\r\x04');
  await once(first.terminal, 'close');

  const { terminal, shown, take } = await openTerminal(home);
  terminal.stdin.write(`${ESCAPE}[A`);
  await shown('You> !who');
  terminal.stdin.write(`${'x'.repeat(90)}.`);
  await shown('x.');
  take();
  await bulkhead(home, ['disable', 'who']);
  await shown('x.');
  // The input fills three rows. The cursor goes up to the first of them once, and never again into the log.
  const [before, after] = take().split('Disabled.');
  expect(before).toContain(`${ESCAPE}[2A${ESCAPE}[1G${ESCAPE}[0J`);
  expect(after).not.toMatch(/\[\d+A/);
});
