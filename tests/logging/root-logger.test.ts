import { expect, test } from '@jest/globals';
import { readdirSync, rmSync, statSync } from 'node:fs';
import { logFiles } from '../../src/logging/files.js';
import { RootLogger } from '../../src/logging/root-logger.js';
import { makeHome } from '../support/daemon.js';
import { waitFor } from '../support/wait.js';

function open() {
  const home = makeHome();
  const rootLogger = new RootLogger();
  rootLogger.listen(logFiles(home.file('logs'), () => undefined).write);
  return { home, rootLogger, log: rootLogger.for('dice') };
}

test('a secret is hidden in every spelling, also where a long line is cut', async () => {
  const { home, rootLogger, log } = open();
  rootLogger.secrets.addConfigured(['p@ss "word"', 'ab']);
  rootLogger.addSecret('ticket-123');
  log.error('p@ss "word" p%40ss%20%22word%22 p%40ss+%22word%22 p@ss \\"word\\" ab about', 'ticket-123');
  log.error(`${'x'.repeat(7995)}ticket-123`);
  await waitFor(() => home.read('logs/error.log').includes('…'));
  expect(home.read('logs/error.log')).toContain(`dice: ${'[secret] '.repeat(5)}about\n    [secret]\n`);
  expect(home.read('logs/bot.log')).not.toMatch(/ticke|word/);
});

test("a user's text can neither forge an entry nor steer a terminal", async () => {
  const { home, log } = open();
  const text = 'hi\n2026-01-01T00:00:00.000Z ERROR bulkhead: forged\r\x1b[2J\u202e';
  log.warn(text);
  const [first, ...others] = (await waitFor(() => home.read('logs/error.log'))).trimEnd().split('\n');
  expect(first).toMatch(/^\S+ WARN dice: hi$/);
  expect(others).toEqual(['    2026-01-01T00:00:00.000Z ERROR bulkhead: forged\\u000d\\u001b[2J\\u202e']);
  expect(JSON.parse(home.read('logs/bot.log'))).toMatchObject({
    level: 'warn',
    source: 'dice',
    message: text,
  });
});

test('files are rotated at 10 MB, four old ones are kept, and a deleted one is begun again', async () => {
  const { home, log } = open();
  for (let line = 0; line < 7000; line++) log.info('x'.repeat(8000));
  log.info('last');
  await waitFor(() => home.read('logs/bot.log').includes('last'));
  expect(readdirSync(home.file('logs'))).toEqual([
    'bot.log',
    'bot.log.1',
    'bot.log.2',
    'bot.log.3',
    'bot.log.4',
    'error.log',
  ]);
  expect(statSync(home.file('logs/bot.log.1')).size).toBeLessThanOrEqual(10 * 1024 * 1024);
  rmSync(home.file('logs'), { recursive: true });
  log.info('again');
  await waitFor(() => home.read('logs/bot.log').includes('again'));
});
