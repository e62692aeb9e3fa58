import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import type { Args } from '../../src/api/index.js';
import { readCommands } from '../../src/commands/declarations.js';
import { parseArgs, UsageError } from '../../src/commands/parse-args.js';
import { Words } from '../../src/commands/words.js';
import { formatDuration } from '../../src/util/duration.js';

function parse(args: Args, line: string) {
  const [command] = readCommands({ c: { args, run: () => '' } }, []);
  return parseArgs(command!.args, new Words(line));
}

describe('words', () => {
  test.each([
    ['a  b\tc\nd', ['a', 'b', 'c', 'd']],
    ['a\u00a0b\u202fc\u3000d', ['a', 'b', 'c', 'd']],
    ['"a b" c', ['a b', 'c']],
    ['“a b” ‘c d’ „e f“ «g h» 「i j」', ['a b', 'c d', 'e f', 'g h', 'i j']],
    ['“a b" c', ['a b', 'c']],
    ["don't won’t dogs'", ["don't", 'won’t', "dogs'"]],
    ["'it's fine' ‘it’s fine’", ["it's fine", 'it’s fine']],
    ["'tis open", ["'tis", 'open']],
    ['"never closed', ['"never', 'closed']],
    ['"" a', ['', 'a']],
    ['5" C:\\dir\\', ['5"', 'C:\\dir\\']],
  ])('splits %j', (line, words) => {
    expect(parse({ words: 'list' }, line)).toEqual({ words });
  });

  test('keeps the rest as it was typed', () => {
    expect(parse({ to: 'string', text: 'rest' }, ' Bo  "a"  b\n --c ')).toEqual({
      to: 'Bo',
      text: '"a"  b\n --c',
    });
  });
});

describe('types', () => {
  test.each([
    ['integer', '-5', -5],
    ['integer', '−5', -5],
    ['integer', '+１２', 12],
    ['number', '-.5', -0.5],
    ['number', '1e3', 1000],
    ['boolean', 'YES', true],
    ['boolean', 'off', false],
    ['duration', '1h30m', 5400],
    ['duration', '1H 30M', 5400],
    ['duration', '1.5\u00a0hours', 5400],
    ['duration', '"2 days 3h"', 183_600],
    ['duration', '90', 90],
    ['user', '@bo@example.org', 'bo@example.org'],
    ['user', 'Ada  Wren', 'Ada Wren'],
  ] as const)('reads the %s %j', (type, line, value) => {
    expect(parse({ value: type }, line)).toEqual({ value });
  });

  test.each([
    ['integer', '1.5'],
    ['integer', '0x10'],
    ['integer', '9007199254740993'],
    ['integer', '3rd'],
    ['number', 'Infinity'],
    ['number', '1e999'],
    ['boolean', 'maybe'],
    ['duration', '-5m'],
    ['duration', '1h30'],
    ['duration', '5x'],
    ['user', '@'],
  ] as const)('refuses the %s %j, and quotes it', (type, line) => {
    expect(() => parse({ value: type }, line)).toThrow(`not "${line}".`);
  });

  test('gives a choice as it was declared', () => {
    const args = { size: { type: 'choice', choices: ['Small', 'Large'] } } as const;
    expect(parse(args, 'LARGE')).toEqual({ size: 'Large' });
    expect(() => parse(args, 'huge')).toThrow('<size> must be one of Small, Large, not "huge".');
  });

  test('holds values to their bounds, counting characters as code points', () => {
    expect(() => parse({ n: { type: 'integer', min: 2, max: 9 } }, '10')).toThrow('from 2 to 9');
    expect(() => parse({ t: { type: 'duration', max: 5400 } }, '2h')).toThrow('at most 1h30m');
    expect(parse({ s: { type: 'string', max: 2 } }, '😀😀')).toEqual({ s: '😀😀' });
  });

  test('leaves to the text what only looks like more of a duration', () => {
    const args = { time: 'duration', text: 'rest' } as const;
    expect(parse(args, '1h 2 days left')).toEqual({ time: 3600, text: '2 days left' });
    expect(parse(args, '10m 3 sandwiches')).toEqual({ time: 600, text: '3 sandwiches' });
  });
});

describe('positions', () => {
  test('names what is missing or left over, and cuts a long word short', () => {
    expect(() => parse({ a: 'string', b: 'string' }, 'x')).toThrow('<b> is missing.');
    expect(() => parse({ a: 'string' }, 'x y')).toThrow('"y" is one word too many.');
    expect(() => parse({ a: 'integer' }, 'x'.repeat(5000))).toThrow(`not "${'x'.repeat(40)}…".`);
    expect(parse({}, 'please')).toEqual({});
  });

  test('passes over an optional argument that comes before a required one', () => {
    const args = { count: { type: 'integer', default: 1, max: 5 }, text: 'rest' } as const;
    expect(parse(args, '3 hi')).toEqual({ count: 3, text: 'hi' });
    expect(parse(args, 'hi there')).toEqual({ count: 1, text: 'hi there' });
    expect(parse(args, '3')).toEqual({ count: 1, text: '3' });
    expect(() => parse(args, '99 hi')).toThrow('at most 5, not "99"');
  });
});

describe('flags', () => {
  const args = {
    n: 'integer',
    dryRun: { type: 'boolean', flag: 'd' },
    label: { type: 'string', flag: 'l' },
  } as const;

  test.each([
    ['-3', { n: -3, dryRun: false }],
    ['--dry-run -3', { n: -3, dryRun: true }],
    ['1 --DryRun=no', { n: 1, dryRun: false }],
    ['—dry-run 1', { n: 1, dryRun: true }],
    ['-d 1 -l “a b”', { n: 1, dryRun: true, label: 'a b' }],
    ['--label="a b" 1', { n: 1, dryRun: false, label: 'a b' }],
    ['--label -5 1', { n: 1, dryRun: false, label: '-5' }],
  ])('reads %j', (line, values) => {
    expect(parse(args, line)).toEqual(values);
  });

  test.each([
    ['1 --force', 'There is no option "--force".'],
    ['1 --label', '--label needs a text.'],
    ['1 --label= --dry-run', '--label needs a text.'],
    ['1 --dry-run=perhaps', '--dry-run must be yes or no, not "perhaps".'],
  ])('refuses %j', (line, message) => {
    expect(() => parse(args, line)).toThrow(message);
  });

  test('reads no flag in quotes, after two hyphens, or inside the rest', () => {
    const loud = { type: 'boolean', flag: true } as const;
    expect(parse({ loud, word: 'string' }, '"--loud"')).toEqual({ loud: false, word: '--loud' });
    expect(parse({ loud, word: 'string' }, '-- --loud')).toEqual({ loud: false, word: '--loud' });
    expect(parse({ loud, text: 'rest' }, 'a --loud')).toEqual({ loud: false, text: 'a --loud' });
  });
});

describe('properties', () => {
  const options = { seed: 4, numRuns: 300 };

  test('any phrases come back out of any quotes', () => {
    const phrase = fc.string({ unit: fc.constantFrom(...'ab -é😀\\=') });
    const quotes = fc.constantFrom('""', '“”', "''", '‘’', '«»');
    const property = fc.property(fc.array(fc.tuple(phrase, quotes), { minLength: 1 }), (parts) => {
      const line = parts.map(([text, [open, close]]) => open + text + close).join('\u00a0');
      expect(parse({ words: 'list' }, line).words).toEqual(parts.map(([text]) => text));
    });
    fc.assert(property, options);
  });

  test('numbers and durations come back as they were written', () => {
    const property = fc.property(
      fc.maxSafeInteger(),
      fc.double({ noNaN: true, min: 1e-9, max: 1e300 }),
      fc.nat(),
      (i, n, d) => {
        const line = `${i} ${-n} ${formatDuration(d, 'exact')}`;
        expect(parse({ i: 'integer', n: 'number', d: 'duration' }, line)).toEqual({ i, n: -n, d });
      },
    );
    fc.assert(property, options);
  });

  test('any line gives values of the declared types, or a usage error', () => {
    const args = {
      n: { type: 'integer', default: 0 },
      time: 'duration',
      f: { type: 'number', flag: 'f', default: 0 },
      words: { type: 'list', default: [] },
    } as const;
    const unit = fc.constantFrom(...'1 1 2h"“\'-=f.—', '--', '--f', '-f ', '1m ');
    const property = fc.property(fc.string({ unit }), (line) => {
      try {
        const { n, time, f, words } = parse(args, line);
        return Number.isInteger(n) && Number(time) >= 0 && Number.isFinite(f) && Array.isArray(words);
      } catch (error) {
        return error instanceof UsageError;
      }
    });
    fc.assert(property, { ...options, numRuns: 2000 });
  });
});

describe('a mention is one argument', () => {
  /** Angle brackets mark the mentions, and are taken out of the line. */
  function parseMarked(args: Args, marked: string) {
    const mentions = [...marked.matchAll(/<.*?>/g)].map(({ index, 0: match }, before) => ({
      start: index - 2 * before,
      end: index - 2 * before + match.length - 2,
    }));
    const [command] = readCommands({ c: { args, run: () => '' } }, []);
    return parseArgs(command!.args, new Words(marked.replace(/[<>]/g, ''), mentions, '!c'.length));
  }
  const ban: Args = { who: 'user', why: 'rest' };

  test.each<[Args, string, object]>([
    [ban, '!c <Ada Wren> spamming', { who: 'Ada Wren', why: 'spamming' }],
    [ban, '!c <@Ada Wren>: like <Bo Peep>', { who: 'Ada Wren', why: 'like Bo Peep' }],
    [ban, '!c @<Ada Wren>, again', { who: 'Ada Wren', why: 'again' }],
    [ban, '!c "<Ada Wren>" again', { who: 'Ada Wren', why: 'again' }],
    [{ all: 'list' }, "!c <A B><C D>,<E F> <G H>'s cat", { all: ['A B', 'C D', 'E F', "G H's", 'cat'] }],
    [{ to: { type: 'user', flag: true }, n: 'integer' }, '!c --to=<A B> 1', { to: 'A B', n: 1 }],
    [{ x: { type: 'boolean', flag: 'x' }, who: 'user' }, '!c <-x>', { x: false, who: '-x' }],
    [{ a: { type: 'string', optional: true }, b: 'string' }, '!c <A B>', { b: 'A B' }],
  ])('%j reads %s', (args, line, expected) => {
    expect(parseMarked(args, line)).toEqual(expected);
  });

  test('words behind a mention do not become part of the name', () => {
    expect(() => parseMarked({ who: 'user' }, '!c <Ada Wren> now')).toThrow('"now" is one word too many');
  });
});
