import { expect, test } from '@jest/globals';
import { startBot } from '../../support/fchat.js';

const SIGNALS = `
  import { setTimeout as sleep } from 'node:timers/promises';
  const report = (name, signal) => signal.addEventListener('abort', () => console.log(name, 'aborted:', signal.reason.name));
  export const start = (bot) => report('start', bot.signal);
  export const stop = (bot) => console.log('stop is aborted:', bot.signal.aborted);
  export const concurrency = 5;
  export const commands = {
    leave: { run(_, msg, bot) { report('leftover', bot.account(msg.account).signal); setInterval(() => {}, 1e6); return 'left'; } },
    wait: { run(_, msg, bot) { console.log('waiting'); return sleep(1e6, 0, { signal: bot.signal }); } },
    daily: { cooldown: 86400, run: () => 'coins' },
    brief: { cooldown: 59, run: () => 'brief' },
    keys: { run: async (_, msg, bot) => (await bot.store.list()).length + ' keys' },
  };`;

const NOISY = `export const commands = { noise: { run(_, msg, bot) {
  for (let n = 0; n < 600; n++) bot.log.debug('detail', n);
  for (let n = 0; n < 100; n++) bot.log.error('trouble', n);
  return 'done';
} } };`;

/** It finishes loading when the file "go" exists. */
const SLOW_TO_LOAD = `
  import { existsSync } from 'node:fs';
  import { direct, when } from 'bulkhead-bot';
  while (!existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 20));
  export const commands = { early: { run: () => 'command' } };
  export const rules = [when(direct, (msg) => msg.sender.id === 'Bo' && 'rule for ' + msg.text)];`;

test('what a module keeps and loses while it loads, is saved and is restarted', async () => {
  const bot = await startBot({
    modules: { 'signals.js': SIGNALS, 'noisy.js': NOISY, 'slow.js': SLOW_TO_LOAD },
  });
  const { ask, say, replies, daemon, home } = bot;

  // A command that waits for its module to load does not run that module's rule as well.
  bot.server.bringOnline('Bo');
  for (const line of ['!early', '!other', '!early', 'last']) say(line, { from: 'Bo' });
  expect(await ask('!daily')).toBe('coins');
  home.write('go', '');
  await daemon.until(() => replies({ to: 'Bo' }).includes('rule for last'));
  expect(replies({ to: 'Bo' })).toEqual(['command', 'rule for !other', 'command', 'rule for last']);

  // Lines that are not written crowd out no errors, and are a flood only once they are written.
  expect(await ask('!noise')).toBe('done');
  await daemon.printed('trouble', 100);
  expect(await ask('!brief')).toBe('brief');
  expect(daemon.output).not.toContain('flooding');

  // Unloading aborts every signal but that of "stop", and obeying it is no error.
  expect(await ask('!leave')).toBe('left');
  say('!wait', { from: 'Admin' });
  await daemon.printed('waiting');
  home.write('modules/signals.js', `${SIGNALS}\n// saved`);
  await daemon.printed('signals: Reloaded.');
  for (const line of ['start aborted: AbortError', 'leftover aborted: AbortError', 'stop is aborted: false'])
    expect(daemon.output).toContain(line);
  await daemon.until(() => replies({ to: 'Admin' })[0] === 'Sorry, that did not work.');
  expect(home.read('logs/error.log')).toMatch(/warn.* signals: .*!wait failed: AbortError/i);

  // A long cooldown outlasts the save and a restart, out of the module's sight. A short one starts afresh.
  expect(await ask('!brief')).toBe('brief');
  expect(await ask('!daily')).toMatch(/^Wait (1d|23h59m\d*s?) before you use !daily again/);
  home.write('settings.json', '{ "log_level": "debug" }');
  await bot.restart('SIGKILL');
  say('!daily');
  expect(await ask('!keys')).toBe('0 keys');
  expect(await ask('!daily', { from: 'Admin' })).toBe('coins');

  say('!noise');
  await bot.daemon.printed('It is flooding the log: debug lines');
});
