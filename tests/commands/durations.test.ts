import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import type { Args } from '../../src/api/index.js';
import { readCommands } from '../../src/commands/declarations.js';
import { parseDuration } from '../../src/commands/duration.js';
import { ENGLISH, Language } from '../../src/commands/language.js';
import { parseArgs, UsageError } from '../../src/commands/parse-args.js';
import { Words } from '../../src/commands/words.js';
import { formatDuration } from '../../src/util/duration.js';

const GERMAN = new Language('de');
const REMIND: Args = { when: 'duration', text: 'rest' };

function parse(line: string, args = REMIND, language = ENGLISH) {
  const [command] = readCommands({ c: { args, run: () => '' } }, []);
  return parseArgs(command!.args, new Words(line), language);
}

describe('a duration in front of text', () => {
  test.each([
    ['5 minutes, call Bo', 300, 'call Bo'],
    ['5 min. tea', 300, 'tea'],
    ['2 days: bins', 172_800, 'bins'],
    ['1 hour and 30 minutes tea', 5400, 'tea'],
    ['1 hour, 30 minutes, tea', 5400, 'tea'],
    ['1 day, 2 hours, and 3 minutes! go', 93_780, 'go'],
    ['1h + 30m tea', 5400, 'tea'],
    ['1h,30m tea', 5400, 'tea'],
    ['5   minutes tea', 300, 'tea'],
    ['\u200f5\u200e \u2066minutes\u2069 tea', 300, 'tea'],
    ['５ｍ tea', 300, 'tea'],
    ['10m and then tea', 600, 'and then tea'],
    ['10m to check the hours', 600, 'to check the hours'],
    ['10m second coat', 600, 'second coat'],
    ['10m 20 push-ups', 600, '20 push-ups'],
    ['10m - tea', 600, '- tea'],
    ['90 tea', 90, 'tea'],
    ['90 stretch a bit', 90, 'stretch a bit'],
    ['"1h" 30 lengths', 3600, '30 lengths'],
  ])('reads %j', (line, when, text) => {
    expect(parse(line)).toEqual({ when, text });
  });

  test.each([
    '1 month',
    '2 years,',
    '3 fortnights',
    '500 ms',
    '3 sleeps',
    '2 jours',
    '5 Minuten',
    '1 Monat',
    '5 minuts',
    '1 mnoth',
    '5 pm',
    '2 more days',
    '5 or 6 minutes',
    '5 - 10 minutes',
    '1 1/2',
    '1 and a half',
    '1 000',
    '1 hour and a half',
    '1 hour ½',
    '1 hour 30',
    '1 hour 30 minuts',
    '1 week 1 month',
    '1 second 500 ms',
    '30m 1h',
    '30 minutes and 1 hour',
    '5 minutes or 10 minutes',
    '1 day and two hours',
    '1h 30m,call',
    '5 minutes/call',
    '1,5',
  ])('refuses %j, and quotes all of it', (typed) => {
    expect(() => parse(`${typed} pay the rent`)).toThrow(`1h30m, not "${typed}".`);
  });
});

test('a duration leaves the next argument its word', () => {
  expect(parse('5m 10m', { a: 'duration', b: 'duration' })).toEqual({ a: 300, b: 600 });
  expect(parse('1h 30', { a: 'duration', n: 'integer' })).toEqual({ a: 3600, n: 30 });
  expect(parse('60 James', { a: 'duration', who: 'user' })).toEqual({ a: 60, who: 'James' });
  expect(() => parse('1 month James', { a: 'duration', who: 'user' })).toThrow('not "1 month"');
  expect(() => parse('1 month', { a: 'duration' })).toThrow('not "1 month"');
  const flagged: Args = { for: { type: 'duration', flag: true }, m: { type: 'boolean', flag: 'm' } };
  expect(parse('--for 60 -m', flagged)).toEqual({ for: 60, m: true });
  expect(() => parse('--for=1 month', flagged)).toThrow('not "1 month"');
});

test('German has its own units and a decimal comma, beside the English ones', () => {
  const when = (line: string) => parse(`${line} Tee`, REMIND, GERMAN).when;
  expect(['5 Minuten', '1,5 Std.', '2 Tagen und 3 Stunden', '1.5 hours'].map(when)).toEqual([
    300, 5400, 183_600, 5400,
  ]);
  for (const typed of ['1 Monat', '1.500 Sekunden', '2 Stunden und eine halbe', '18 Uhr'])
    expect(() => when(typed)).toThrow(UsageError);
});

test('a setting is a duration only as a whole', () => {
  expect(['5m', '90', '1h 30m'].map((text) => parseDuration(text))).toEqual([300, 90, 5400]);
  for (const text of ['', '5m!', '5m tea', '1 month', '30m1h', '-5m', 'and 5m', '1h30'])
    expect(parseDuration(text)).toBeUndefined();
});

describe('properties', () => {
  const options = { seed: 16, numRuns: 500 };
  const units = {
    ...{
      w: 604_800,
      weeks: 604_800,
      d: 86_400,
      day: 86_400,
      h: 3600,
      HOURS: 3600,
      min: 60,
      minutes: 60,
      s: 1,
    },
    ...{ month: NaN, years: NaN, ms: NaN, fortnight: NaN, mnutes: NaN },
  };

  test('any numbers, units and punctuation give the sum of all the parts, or a refusal', () => {
    const part = fc.tuple(fc.integer({ min: 1, max: 99 }), fc.constantFrom(...Object.entries(units)));
    const joiner = fc.constantFrom(' ', '', ', ', ',', ' and ', ', and ', ' + ', ' & ', '; ', ' - ', ' or ');
    const end = fc.constantFrom('', ',', '.', ':', '!', '…', ')', ' -');
    const parts = fc.array(fc.tuple(part, joiner), { minLength: 1, maxLength: 4 });
    let understood = 0;
    const property = fc.property(parts, fc.constantFrom('', ' ', '\u00a0'), end, (list, gap, last) => {
      const typed = list.map(([[count, [unit]], before], at) => `${at ? before : ''}${count}${gap}${unit}`);
      const sum = list.reduce((total, [[count, [, seconds]]]) => total + count * seconds, 0);
      try {
        const { when } = parse(`${typed.join('')}${last} pay the rent`);
        understood++;
        return when === sum;
      } catch (error) {
        return error instanceof UsageError;
      }
    });
    fc.assert(property, options);
    expect(understood).toBeGreaterThan(50);
  });

  test('what the bot writes, it reads back in that language', () => {
    const property = fc.property(fc.nat(), fc.constantFrom(ENGLISH, GERMAN), (seconds, language) => {
      expect(parseDuration(formatDuration(seconds, 'exact', language.code), language)).toBe(seconds);
    });
    fc.assert(property, { ...options, numRuns: 100 });
  });
});
