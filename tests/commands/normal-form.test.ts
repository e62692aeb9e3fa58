import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { keyword, mentionMatching, normalForm, regex, type Args, type Message } from '../../src/api/index.js';
import { readCommands } from '../../src/commands/declarations.js';
import { parseArgs } from '../../src/commands/parse-args.js';
import { Words } from '../../src/commands/words.js';
import { parseCommandLine } from '../../src/routing/command-line.js';
import { shared } from '../support/kit.js';

const options = { seed: 16, numRuns: 300 };
const marks = fc.string({
  unit: fc.constantFrom(...'\u200e\u200f\u200b\u2066\u2069\u202c\u061c\u2060'),
  maxLength: 2,
});
const word = fc.string({ unit: fc.constantFrom(...'aéñößσйệ한'), minLength: 2, maxLength: 6 });

/** The text as some keyboard or phone may send it. */
const typed = (text: string) =>
  fc
    .tuple(fc.constantFrom('NFC', 'NFD'), fc.boolean(), marks, marks)
    .map(
      ([form, isUpper, before, after]) =>
        before + (isUpper ? text.toUpperCase() : text).normalize(form) + after,
    );
const wordAndTyped = word.chain((text) => fc.tuple(fc.constant(text), typed(text)));

function parse(args: Args, line: string) {
  const [command] = readCommands({ c: { args, run: () => '' } }, []);
  return parseArgs(command!.args, new Words(line));
}

const said = (text: string) => ({ kind: 'message', text, mentioned: true }) as Message;

describe('however a word is typed', () => {
  test('any text has one normal form, which does not change again', () => {
    const property = fc.property(fc.string({ unit: 'grapheme' }), (text) => {
      const forms = [text.normalize('NFD'), `\u200f${text}`, normalForm(text)].map(normalForm);
      expect(forms).toEqual(Array(3).fill(normalForm(text)));
    });
    fc.assert(property, options);
    expect(normalForm('café')).not.toBe(normalForm('cafe'));
  });

  test('it is the prefix and the name, and the rest stays as typed', () => {
    const property = fc.property(wordAndTyped, wordAndTyped, ([prefix, asTyped], [name, nameAsTyped]) => {
      const text = `${asTyped}.${nameAsTyped} ${nameAsTyped}`;
      const line = parseCommandLine({ text }, ['!', `${prefix}.`])!;
      expect([line.prefix, normalForm(line.name)]).toEqual([`${prefix}.`, normalForm(name)]);
      expect(parse({ text: 'rest' }, text.slice(line.argsAt))).toEqual({ text: nameAsTyped });
    });
    fc.assert(property, options);
  });

  test('it is the choice, the flag and the keyword', () => {
    const property = fc.property(wordAndTyped, marks, ([text, asTyped], mark) => {
      const args: Args = {
        [text]: { type: 'integer', flag: true },
        pick: { type: 'choice', choices: ['x', text] },
      };
      const line = `${mark}--${asTyped} ${mark}5${mark} ${mark} ${asTyped} ${mark}`;
      expect(parse(args, line)).toEqual({ [text]: 5, pick: text });
      expect(keyword(text)(said(`1 ${asTyped}!`))).toBe(true);
      expect(keyword(text)(said(`1 ${text.normalize('NFD')}x`))).toBe(false);
      expect(mentionMatching(text)(said(`1${asTyped}1`))).toBe(true);
    });
    fc.assert(property, options);
  });
});

test('marks are taken off words, quotes and names, but an emoji stays whole', () => {
  expect(parse({ all: 'list' }, '\u200fa\u200e \u2068"b c"\u2069 ❤️')).toEqual({ all: ['a', 'b c', '❤️'] });
  expect(parse({ who: 'user' }, '@\u2068Ada Wren\u2069')).toEqual({ who: 'Ada Wren' });
  expect(parse({ over: { type: 'boolean', flag: 'ü' } }, '-u\u0308\u200e')).toEqual({ over: true });
  expect(() => parse({ text: 'rest' }, ' \u200f ')).toThrow('<text> is missing.');
});

test('only the first 30 accents on a letter count, since sorting thousands would hold up the daemon', () => {
  const heaped = `x${'\u0301\u200f'.repeat(5000)}${'\u0323\uff9e'.repeat(5000)}y`;
  expect(normalForm(heaped)).toBe(`x${'\u0301'.repeat(30)}y`);
});

test('a mark hides no keyword, and an expression sees past marks and encodings', () => {
  expect(
    ['bad\u200bword', 'a\u200bbadword', 'ｂａｄｗｏｒｄ'].map((text) => keyword('badword')(said(text))),
  ).toEqual([true, true, true]);
  expect(regex(/^café$/)(said('\u200fcafe\u0301'))).toBe(true);
  expect(regex(/\u200f/)(said('\u200fa'))).toBe(true);
});

describe('in a running module', () => {
  const bot = shared(`
    import { command } from 'bulkhead-bot';
    const say = (text, more) => command({ run: () => text, ...more });
    export const commands = {
      café: say('coffee', { aliases: ['thé'], subcommands: { crème: say('cream') } }),
      maße: say('sizes'),
      masse: say('mass'),
      sure: command({ run: async (_, msg, bot) => String(await bot.confirm(msg, 'Sure?')) }),
      pick: command({ run: (_, msg, bot) => bot.choose(msg, 'Which?', ['Tea', 'Café']) }),
    };`);

  test.each([
    ['!cafe\u0301', 'coffee'],
    ['\u200f!\u200eTHE\u0301\u200f', 'coffee'],
    ['！ｃａｆé \u200fCRE\u0300ME', 'cream'],
    ['!Maße', 'sizes'],
    ['!MASSE', 'mass'],
    ['!cafe', 'Did you mean !café?'],
  ])('%j gets %j', (line, reply) => bot.shouldReply(line, reply));

  test.each([
    ['!sure', '\u200fYes.\u200e', 'true'],
    ['!pick', '\u200fCAFE\u0301!', 'Café'],
    ['!pick', '\u200f２', 'Café'],
  ])('%s takes the answer %j', async (line, answer, reply) => {
    await bot.say(line);
    await bot.shouldReply(answer, reply);
  });
});
