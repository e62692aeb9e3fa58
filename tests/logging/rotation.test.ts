import { expect, test } from '@jest/globals';
import { mkdirSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import { RotatingFile } from '../../src/logging/rotating-file.js';
import { makeHome } from '../support/daemon.js';

const FULL = 10 * 1024 * 1024;

function open() {
  const home = makeHome();
  const errors: string[] = [];
  return { home, errors, file: new RotatingFile(home.file('bot.log'), (error) => errors.push(error)) };
}

test.each([
  ['renames it', false],
  ['renames it and creates a new one', true],
])('the next line goes to the new file after another program %s', (_name, creates) => {
  const { home, file, errors } = open();
  file.write('before\n');
  renameSync(home.file('bot.log'), home.file('bot.log-old'));
  if (creates) home.write('bot.log', '');
  file.write('after\n');
  expect([home.read('bot.log-old'), home.read('bot.log'), errors]).toEqual(['before\n', 'after\n', []]);
});

test('a file that another program has copied and emptied is written from its start', () => {
  const { home, file } = open();
  file.write('before\n');
  truncateSync(home.file('bot.log'));
  file.write('after\n');
  expect(home.read('bot.log')).toBe('after\n');
});

test.each([
  ['the current file cannot be moved', 'bot.log.rotating', [1, 2, 3, 4]],
  ['the oldest file cannot be replaced', 'bot.log.4', [1, 2, 3]],
])('while %s, no old file and no line is lost', (_name, obstacle, ages) => {
  const { home, file, errors } = open();
  for (const age of ages) home.write(`bot.log.${age}`, `old ${age}`);
  mkdirSync(home.file(`${obstacle}/inside`), { recursive: true });
  truncateSync(home.file('bot.log'), FULL);
  for (let line = 0; line < 10; line++) file.write('line\n');
  expect(ages.map((age) => home.read(`bot.log.${age}`))).toEqual(ages.map((age) => `old ${age}`));
  expect(statSync(home.file('bot.log')).size).toBe(FULL + 50);
  expect(errors[0]).toMatch(/^Cannot start a new .*bot\.log /);

  rmSync(home.file(obstacle), { recursive: true });
  file.write('fresh\n');
  expect(['', '.2', '.4'].map((end) => home.read(`bot.log${end}`))).toEqual(['fresh\n', 'old 1', 'old 3']);
});

test('a gap among the old files is filled before any of them is dropped', () => {
  const { home, file } = open();
  for (const age of [2, 3, 4]) home.write(`bot.log.${age}`, `old ${age}`);
  truncateSync(home.file('bot.log'), FULL);
  file.write('fresh\n');
  expect([2, 3, 4].map((age) => home.read(`bot.log.${age}`))).toEqual(['old 2', 'old 3', 'old 4']);
  expect(statSync(home.file('bot.log.1')).size).toBe(FULL);
});
