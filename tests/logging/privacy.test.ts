import { expect, test } from '@jest/globals';
import { chmodSync, statSync } from 'node:fs';
import { keepChatLogsPrivate } from '../../src/logging/chat-logs.js';
import { logTo } from '../../src/logging/log.js';
import { bulkhead } from '../cli/support.js';
import { settingsFrom } from '../config/support.js';
import { makeHome } from '../support/daemon.js';
import { startBot } from '../support/fchat.js';

const modeOf = (path: string) => statSync(path).mode & 0o777;

test.each([
  ['api_key', '0123abcd', true],
  ['api_key', 'onlyletters', true],
  ['api_key', '1234567890', true],
  ['hook', 'https://hooks.example/T01/x9', true],
  ['anything', 'kQzXwPrTmV', true],
  ['api_key', 'abc', false],
  ['city', 'Rio de Janeiro', false],
  ['zone', 'Europe/Berlin', false],
  ['limit', '100000000', false],
])('a module setting %s with %j from a variable is masked: %s', (key, value, masked) => {
  const file = { modules: { m: { settings: { nested: [{ [key]: '${VALUE}' }], literal: '9876fedc' } } } };
  const { secrets, moduleSecrets = [] } = settingsFrom(file, { VALUE: value });
  expect([secrets, moduleSecrets]).toEqual([[], masked ? [value] : []]);
});

const WEATHER = `export const commands = {
  fail: { run(args, msg, bot) { throw new Error('GET /v1?key=' + encodeURIComponent(bot.settings.api_key)); } },
  env: { args: { name: 'string' }, run: ({ name }) => String(process.env[name]) },
};`;

test('secrets from variables reach no log, and the HTTP token no module, also when the settings name them later', async () => {
  const env = { FIRST: 'first/4f9a7c21', SECOND: 'second/77b0e3d5', LATER_TOKEN: 'token-5c1d9e02' };
  const settingsWith = (name: string) => ({ modules: { weather: { settings: { api_key: `\${${name}}` } } } });
  const { daemon, home, ask, say } = await startBot({
    modules: { 'weather.js': WEATHER },
    settings: settingsWith('FIRST'),
    daemon: { env },
  });
  await ask('!fail');
  await daemon.printed('key=[secret]');
  expect(await ask('!env FIRST')).toBe(env.FIRST);

  home.write('settings.json', JSON.stringify(settingsWith('SECOND')));
  await daemon.printed('weather: Reloaded');
  say('!fail');
  await daemon.printed('key=[secret]', 2);
  const status = await bulkhead(home, ['status', '--json']);
  expect(status.stdout).toContain('key=[secret]');
  const everything = daemon.output + status.stdout + home.read('logs/bot.log') + home.read('logs/error.log');
  expect(everything).not.toMatch(/4f9a7c21|77b0e3d5/);

  expect(await ask('!env LATER_TOKEN')).toBe(env.LATER_TOKEN);
  const withToken = { ...settingsWith('SECOND'), http: { token: '${LATER_TOKEN}' } };
  home.write('settings.json', JSON.stringify(withToken));
  await daemon.printed('The new settings apply', 2);
  expect(await ask('!env LATER_TOKEN')).toBe('undefined');
  home.write('modules/weather.js', `${WEATHER} // A new thread in the same host.`);
  await daemon.printed('weather: Reloaded', 2);
  expect(await ask('!env LATER_TOKEN')).toBe('undefined');
  home.write('settings.json', JSON.stringify({ ...withToken, module_defaults: { isolation: 'process' } }));
  await daemon.printed('weather: Reloaded', 3);
  expect([await ask('!env LATER_TOKEN'), await ask('!env SECOND')]).toEqual(['undefined', env.SECOND]);

  // Whatever copy of room-log the home has, it writes into a folder that is already private.
  expect(modeOf(home.file('logs/chat'))).toBe(0o700);
});

test('room logs that other users could read are made private', () => {
  const home = makeHome();
  home.write('logs/chat/lobby.log', 'hello');
  chmodSync(home.file('logs/chat'), 0o755);
  chmodSync(home.file('logs/chat/lobby.log'), 0o644);
  const warnings: string[] = [];
  const log = logTo((_level, message) => warnings.push(message));
  keepChatLogsPrivate(home.file('logs/chat'), log)();
  expect([modeOf(home.file('logs/chat')), modeOf(home.file('logs/chat/lobby.log'))]).toEqual([0o700, 0o600]);
  expect(warnings).toEqual([]);

  keepChatLogsPrivate(home.file('logs/chat/lobby.log'), log)();
  expect(warnings).toEqual([expect.stringContaining('Other users may be able to read')]);
});
