import { expect, test } from '@jest/globals';
import { execFile } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { distFile } from '../../src/util/package.js';
import { afterTest, makeHome, startDaemon } from '../support/daemon.js';
import { accountOn, startServer } from '../support/fchat.js';
import { bulkhead } from './support.js';

test('check and the log name each doubtful value, and the bot runs with what it can read', async () => {
  const server = await startServer();
  const nowhere = { url: 'http://127.0.0.1:1' };
  const accounts = {
    main: accountOn(server, { admins: ['Ada, Bo'], rooms: ['[channel]Lobby[/channel]'] }),
    toots: { network: 'mastodon', ...nowhere, access_token: '$TOOTS_TOKEN', admins: ['@ada@far.example'] },
    tin: {
      network: 'tinode',
      ...nowhere,
      api_key: 'api-key',
      username: 'dice',
      password: 'pa\tss',
      admins: ['ada'],
    },
    irc: { network: 'irc', url: 'irc://127.0.0.1:1', nick: 'dice', rooms: ['#tea #cake'] },
  };
  const settings = { loop_guard: { pause: '5m' }, module_defaults: { timeout: 30_000 } };
  const home = makeHome({ credentials: { accounts }, settings });
  home.write('.env', "PW='it's#1'\nPWD=hunter2\n");
  const env = { PWD: home.path };
  const daemon = startDaemon(home, { env });
  const { status, stdout } = await bulkhead(home, ['check'], { env });
  await daemon.until(() => server.hasBot('Lobby'));

  const expected = [
    '"PW" has a quote inside it',
    '"PWD" has no effect',
    'main.admins[0]" looks like several ids',
    'toots.access_token" looks like a variable',
    'tin.password" holds a control character',
    'tin.admins[0]" ',
    'irc.rooms[0]" names one room',
    'timeout" is in seconds, so it means 8h20m',
  ];
  expect([status, stdout.match(/^note /gm)!.length]).toEqual([0, expected.length]);
  for (const text of expected) {
    expect(stdout).toContain(text);
    await daemon.printed(text);
  }
  expect(stdout + daemon.output).not.toMatch(/hunter2|it's#1/);
});

test("a fault in one file hides no other file's", async () => {
  const home = makeHome({
    credentials: { pasword: 'x' },
    settings: { prefx: '?' },
    modules: { 'bad.js': 'export {' },
  });
  home.write('.env', 'no assignment');
  const faults = [/\.env, line 1/, /"pasword"/, /bad\.js.*does not compile/];
  const withWrongKey = await bulkhead(home, ['check']);
  home.write('settings.json', '{ "prefix": ');
  const withBadSyntax = await bulkhead(home, ['check']);
  for (const { status, stderr } of [withWrongKey, withBadSyntax]) {
    expect(status).toBe(78);
    for (const fault of [...faults, /settings\.json, line 1/]) expect(stderr).toMatch(fault);
  }
});

test('check fails a home that cannot be written', async () => {
  const home = makeHome();
  // Root may write anywhere, so the program takes another user's identity once its code is loaded.
  home.write(
    'as-user.mjs',
    `import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    const { accessSync } = fs;
    fs.accessSync = (path, mode) => {
      if (process.getuid() === 0 && mode & fs.constants.W_OK) process.setuid(65534);
      accessSync(path, mode);
    };
    syncBuiltinESMExports();`,
  );
  chmodSync(home.path, 0o555);
  afterTest(() => chmodSync(home.path, 0o700));
  const args = [
    '--import',
    pathToFileURL(home.file('as-user.mjs')).href,
    distFile('bot.js'),
    'check',
    '--home',
    home.path,
  ];
  await expect(promisify(execFile)(process.execPath, args)).rejects.toMatchObject({
    code: 78,
    stderr: expect.stringContaining(`${home.path} cannot be written by this user`),
  });
});
