import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import type { Span } from '../../../src/api/spans.js';
import { toMarkdown } from '../../../src/networks/ryver/markdown.js';
import { readMentions, toPlainText } from '../../../src/networks/ryver/plain-text.js';

const link = 'https://example.com/';
const mention = (id: string): Span => ({ text: 'Name', mention: { id, name: 'Name' } });
const tricky = fc.string({ unit: fc.constantFrom(...'@*_~`[]()<>\\!#+-:|. \n1a', 'here', 'http://a/') });

test.each([
  ['You rolled 4 (1d6), well done!', 'You rolled 4 (1d6), well done!'],
  ['snake_case at 12:30:45, 1+1', 'snake_case at 12:30:45, 1+1'],
  ['**a** _b_ `c` ~~d~~', '\\*\\*a\\*\\* \\_b\\_ \\`c\\` \\~\\~d\\~\\~'],
  ['![a](b) <i> a|b &#64;here', '!\\[a\\](b) \\<i> a\\|b \\&\\#64;here'],
  ['# a\n> b\n- c\n1. d\n===\n    e', '\\# a\n\\> b\n\\- c\n1\\. d\n\\===\n\u00a0   e'],
  ['/me sees +ops #GEN-1 :smile:', '\\/me sees \\+ops \\#GEN-1 \\:smile:'],
  ['@here @team @alice a@b.org', '@ here @ team @ alice a@\u200bb.org'],
  ['https://example.com/~a/b_c?d=1&e=+2#f', 'https://example.com/~a/b_c?d=1&e=+2#f'],
  ['https://example.com/@here/*a*', 'https://example.com/%40here/\\*a\\*'],
])('the string %j stays inert', (text, markdown) => {
  expect(toMarkdown([{ text }])).toBe(markdown);
});

test.each<[Span[], string]>([
  [
    [
      { text: 'a ', bold: true },
      { text: 'b', bold: true, italic: true },
    ],
    '**a *b***',
  ],
  [[{ text: ' a\n\nb ', strike: true }], ' ~~a~~\n\n~~b~~ '],
  [[{ text: '*a` @here', code: true }], '`` *a` @ here ``'],
  [[{ text: 'a\n```', code: true }], '\n````\na\n```\n````\n'],
  [[{ text: 'Wow!' }, { text: 'a]', link: `${link}(@b)` }], `Wow\\![a\\]](${link}%28%40b%29)`],
  [
    [
      { text: 'a', link, bold: true },
      { text: ' b', link },
    ],
    `[**a** b](${link})`,
  ],
  [[{ text: 'to' }, mention('alice'), { text: 's' }, mention('bob'), { text: '.' }], 'to @alice s @bob.'],
  [[mention('here'), mention('a @team')], 'NameName'],
  [[{ text: '@here **a**', markup: true }], '@here **a**'],
])('%j becomes %j', (spans, markdown) => {
  expect(toMarkdown(spans)).toBe(markdown);
});

test('no mix of styles lets a literal mention out', () => {
  const on = fc.constant(true as const);
  const span = fc.record(
    { text: tricky, bold: on, italic: on, code: on, link: fc.constant(link) },
    { requiredKeys: ['text'] },
  );
  fc.assert(
    fc.property(fc.array(span), (spans) => !/@\w/.test(toMarkdown(spans))),
    { seed: 7, numRuns: 500 },
  );
});

test('an escaped string has no live mark left', () => {
  const check = (text: string) => {
    const unescaped = toMarkdown([{ text }]).replace(/\\./g, 'x');
    expect(unescaped).not.toMatch(/[*`[\]<|\\]|~~|(?<!\w)_|^[#>+-]/m);
  };
  fc.assert(fc.property(tricky, check), { seed: 7, numRuns: 500 });
});

test.each([
  ['**a** *b* _c_ ~~d~~ `*e*` \\*f\\*', 'a b c d *e* *f*'],
  ['```js\na\nb\n```', 'a\nb'],
  [`[**docs**](${link}) [${link}](${link})`, `docs (${link}) ${link}`],
  ['2*3*4, 2 * 3 * 4, a_b_c, https://example.com/_a_', '2*3*4, 2 * 3 * 4, a_b_c, https://example.com/_a_'],
])('%j is read as %j', (markdown, text) => {
  expect(toPlainText(markdown)).toBe(text);
});

test.each([
  ['@Bot: roll 6', { text: 'roll 6', mentioned: true, addressed: true }],
  ['\u200f@Bot\u200e: roll', { text: 'roll', mentioned: true, addressed: true }],
  ['thanks @bot.', { text: 'thanks @bot.', mentioned: true, addressed: false }],
  ['@bot.two @bots a@bot @here', { text: '@bot.two @bots a@bot @here', mentioned: false, addressed: false }],
])('the mentions in %j', (text, expected) => {
  expect(readMentions(text, 'bot')).toEqual(expected);
});

test('a text far past any message that Ryver takes is left as typed', () => {
  const text = '**a** '.repeat(20_000);
  expect(toPlainText(text)).toBe(text);
});
