import { expect, test } from '@jest/globals';
import { quoteCommands } from '../../src/routing/command-quoting.js';

const quote = (text: string) =>
  quoteCommands(text, {
    prefixes: ['bot.', '#', 'hey '],
    isCommand: (word) => word === 'disable',
    isPerson: (name) => name === 'Other Bot',
  });

test.each([
  ...['!', '.', '/', '?', '$', '%', '+', '~', '-', '&', '!!', 'BOT.', '#', 'hey ', '\u200f!', '！', ' !'].map(
    (prefix) => `${prefix}kick Ada`,
  ),
  'Helper: disable ping',
  'Helper,disable ping',
  '@helper !kick Ada',
  'Other Bot disable ping',
])('%j is quoted', (text) => expect(quote(text)).toBe(`"${text}"`));

test.each([
  'hi',
  'Hello, world!',
  '*waves*',
  '/me waves',
  '[b]x[/b]',
  '-5',
  ':)',
  '... well',
  '&amp;',
  'try !roll',
  'please disable it',
  '@bo hi',
])('%j stays as it is', (text) => expect(quote(text)).toBe(text));

test('so is a command after a line break, or wherever a long text may be split', () => {
  const long = 'a'.repeat(400);
  expect(quote('hi\n!kick Ada\nbye')).toBe('hi\n"!kick Ada"\nbye');
  expect(quote(`${long} !kick Ada`)).toBe(`${long} "!kick" Ada`);
  expect(quote(`${long}!disable ping`)).toBe(`"${long}!disable" ping`);
});

test('a text of many lines costs only a few look-ups, and errs towards quoting', () => {
  const lines = quote('please disable it\n'.repeat(1000)).split('\n');
  expect(lines.slice(9, 11)).toEqual(['please disable it', '"please disable it"']);
});
