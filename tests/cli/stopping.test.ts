import { describe, expect, test } from '@jest/globals';
import { spawn, spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, renameSync, truncateSync } from 'node:fs';
import { distFile } from '../../src/util/package.js';
import { afterTest, makeHome, startDaemon } from '../support/daemon.js';
import { accountOn, LOBBY, startBot, startServer } from '../support/fchat.js';
import { isAlive } from '../support/processes.js';
import { waitFor } from '../support/wait.js';
import { bulkhead, ESCAPE } from './support.js';

const FAREWELL = `import { writeFileSync } from 'node:fs';
  export const commands = { ping: { run: () => 'pong' } };
  export const stop = () => writeFileSync('farewell', '');`;

test('"stop" ends the bot in order, and "status" then says when and why', async () => {
  const bot = await startBot({ modules: { 'farewell.js': FAREWELL } });
  const { home, daemon } = bot;
  const pid = daemon.child.pid!;
  expect(await bot.ask('!ping')).toBe('pong');
  const [status, second] = await Promise.all([bulkhead(home, ['status']), bulkhead(home, ['run'])]);
  expect(status.stdout).toContain(`as process ${pid}.`);
  expect(second.stderr).toMatch(new RegExp(`already running .* as process ${pid}\\. .*"bulkhead stop"`));

  expect(await bulkhead(home, ['stop'])).toMatchObject({
    status: 0,
    stdout: `Stopped Bulkhead (process ${pid}).\n`,
  });
  expect(existsSync(home.file('farewell'))).toBe(true);
  expect(home.read('data/last-run.json')).toContain('stopped');
  expect(await daemon.exited).toBe(0);
  expect(await bulkhead(home, ['status'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /not running.*\nIt stopped at [\d-]{10} [\d:]{8}, \d+ s ago. "bulkhead stop"/,
    ),
  });

  await (await bot.restart()).stop('SIGKILL');
  expect((await bulkhead(home, ['stop'])).stderr).toMatch(/last seen running at .* it was killed/);
});

test('a ban outlasts restarts until "reconnect" lifts it, and a sandbox does not make that healthy', async () => {
  const { home, server, daemon } = await startBot();
  server.drop(31);
  expect(await daemon.exited).toBe(78);
  const again = await bulkhead(home, ['run']);
  expect(again).toMatchObject({ status: 78, stderr: expect.stringContaining('"bulkhead reconnect fchat"') });
  expect(server.logins).toBe(1);

  const sandbox = startDaemon(home, { args: ['sandbox'] });
  await sandbox.printed('Connected');
  const [health, misspelt] = await Promise.all([
    bulkhead(home, ['health']),
    bulkhead(home, ['reconnect', 'fcaht']),
  ]);
  expect(health).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/stopped for good.\nfchat: .*error 31.*\nOnly the sandbox is running/),
  });
  expect(misspelt).toMatchObject({ status: 1, stderr: expect.stringContaining('Did you mean fchat?') });

  expect((await bulkhead(home, ['reconnect', 'fchat'])).stdout).toContain('Lifted the stop of fchat.');
  expect(home.read('logs/bot.log')).toMatch(/has lifted the account's stop.*error 31/);
  await startDaemon(home).until(() => server.hasBot(LOBBY));
});

test('away from a terminal, SIGHUP rereads the files and reopens the logs', async () => {
  const { home, daemon, server } = await startBot();
  home.write('settings.json', '{ "prefx": "?" }');
  await daemon.printed('The old settings stay');
  renameSync(home.file('logs/error.log'), home.file('logs/old.log'));
  daemon.child.kill('SIGHUP');
  await daemon.printed('Got SIGHUP');
  expect(existsSync(home.file('logs/error.log'))).toBe(true);
  // The file has not changed, so only the signal can have caused a second reading.
  await daemon.printed('The old settings stay', 2);
  expect([server.hasBot(LOBBY), server.logins]).toEqual([true, 1]);
});

// util-linux's `script` gives a program a terminal and a session of its own. Killing `script` closes that terminal.
const hasScript = spawnSync('script', ['--version']).stdout?.includes('util-linux');

(hasScript ? describe : describe.skip)('when the terminal closes', () => {
  async function startInTerminal(command: string) {
    const server = await startServer();
    const home = makeHome({ credentials: accountOn(server), modules: { 'farewell.js': FAREWELL } });
    const env = {
      BULKHEAD_HOME: home.path,
      NODE: process.execPath,
      BOT: distFile('bot.js'),
      SHELL: '/bin/sh',
    };
    // The inner shell outlives the terminal, to record the exit status.
    const line = `(trap : HUP; ${command}; echo $? > exit-status) < /dev/tty & wait`;
    const terminal = spawn('script', ['-qec', line, '/dev/null'], {
      cwd: home.path,
      env: { ...process.env, ...env },
    });
    terminal.stdout.resume();
    afterTest(() => terminal.kill('SIGKILL'));
    const { pid } = JSON.parse(await waitFor(() => home.read('data/last-run.json')));
    afterTest(() => isAlive(pid) && process.kill(pid, 'SIGKILL'));
    await waitFor(() => server.hasBot(LOBBY) && home.read('logs/bot.log').includes('Loaded.'));
    terminal.kill('SIGKILL');
    return { server, home, exitStatus: () => waitFor(() => home.read('exit-status').trim()) };
  }

  test('a bot that writes to it stops in order', async () => {
    const { home, exitStatus } = await startInTerminal('"$NODE" "$BOT" run');
    expect(await exitStatus()).toBe('0');
    expect(existsSync(home.file('farewell'))).toBe(true);
    expect(home.read('logs/bot.log')).toContain('Stopping. Its terminal was closed');
  });

  test('a bot under nohup stays, and still loads modules', async () => {
    const { server, home, exitStatus } = await startInTerminal('nohup "$NODE" "$BOT" run');
    await waitFor(() => home.read('nohup.out').includes('Got SIGHUP'));
    home.write('modules/late.js', `export const commands = { late: { run: () => 'here' } };`);
    await waitFor(() => home.read('nohup.out').includes('late: Loaded.'));
    expect(home.read('logs/error.log')).toBe('');
    expect(server.logins).toBe(1);
    await bulkhead(home, ['stop']);
    expect(await exitStatus()).toBe('0');
  });
});

test('"logs" shows the last entries as text, and follows the file when it is rotated or emptied', async () => {
  const home = makeHome();
  const path = home.file('logs/bot.log');
  const entry = (message: string) =>
    `${JSON.stringify({ time: '2031-05-17T09:41:07Z', level: 'warn', source: 'dice', message })}\n`;
  expect(await bulkhead(home, ['logs'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('There is no'),
  });

  home.write('logs/bot.log.1', Array.from({ length: 60 }, (_, index) => entry(`old ${index}`)).join(''));
  home.write('logs/bot.log', `{"time":"cut\n${entry(`${ESCAPE}[2Jnew`)}`);
  const lines = (await bulkhead(home, ['logs'], { env: { TZ: 'Asia/Tokyo' } })).stdout.trimEnd().split('\n');
  expect(lines).toHaveLength(50);
  expect(lines[0]).toBe('2031-05-17 18:41:07 WARN dice: old 12');
  expect(lines.slice(-2)).toEqual(['{"time":"cut', '2031-05-17 18:41:07 WARN dice: \\u001b[2Jnew']);

  const follower = startDaemon(home, { args: ['logs', '--follow'] });
  await follower.printed('2Jnew');
  appendFileSync(path, entry('before the rotation'));
  renameSync(path, `${path}.1`);
  appendFileSync(path, entry('after the rotation'));
  await follower.printed(/before the rotation\n.*after the rotation\n$/);
  truncateSync(path);
  appendFileSync(path, entry('emptied'));
  await follower.printed('dice: emptied');
});
