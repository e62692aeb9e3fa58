import { expect, test } from '@jest/globals';
import { startBot } from '../support/fchat.js';

const SOURCE = `export const jobs = { later: { run: (chat, bot) => bot.send(chat, 'later') } };
  export const commands = {
    spin: { async run(_, msg, bot) {
      await bot.schedule('later', new Date(Date.now() + 200), msg.chat);
      for (;;);
    } },
    ping: { run: () => 'pong' },
  };`;

test('a run that falls due while its module spins is made once, after the restart', async () => {
  const settings = { modules: { spinner: { timeout: 1 } } };
  const { say, ask, replies, daemon } = await startBot({ settings, modules: { 'spinner.js': SOURCE } });
  say('!spin');
  await daemon.until(() => replies().includes('later'));
  expect(await ask('!ping')).toBe('pong');
  expect(replies().filter((text) => text === 'later')).toHaveLength(1);
});

const REPORTER = `export const jobs = {
    report: { run: async (_, bot) => console.log('job saw ' + (await bot.admin.status()).accounts[0].state) },
  };
  export const stop = (bot) => bot.schedule('report', new Date());`;

test('a run that is overdue at the start comes after the login', async () => {
  const { restart } = await startBot({ modules: { 'reporter.js': REPORTER } });
  const daemon = await restart();
  await daemon.printed('job saw');
  expect(daemon.output).toContain('job saw connected');
});
