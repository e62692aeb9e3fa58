import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { bold, code, italic, link, markup, mentionOf, rich, strike } from '../../../src/api/rich.js';
import { readContent } from '../../../src/networks/content.js';
import { findTags, plainText } from '../../../src/networks/fchat/bbcode.js';
import { renderParts } from '../../../src/networks/fchat/render.js';

const parts = (content: unknown, limit = 4096) => renderParts(readContent(content).spans, limit);

test.each([
  ['[b]x[/b] <&>', '［b］x［/b］ <&>'],
  ['/me waves', '\u200b/me waves'],
  [' /warn all', '\u200b /warn all'],
  [rich`${bold(['a', italic('b')])}${strike('c')}${code('[d]')}`, '[b]a[i]b[/i][/b][s]c[/s]［d］'],
  [bold('see https://example.org'), '[b]see https://example.org [/b]'],
  [bold(markup('https://a.example/x')), '[b]https://a.example/x [/b]'],
  [rich`${markup('https://a.example/')}${'x'}${mentionOf('Ada')}`, 'https://a.example/x [user]Ada[/user]'],
  [rich`${markup('[u]x[/u] https://a.example')}${italic('y')}`, '[u]x[/u] https://a.example [i]y[/i]'],
  [markup('[u]https://a.example'), '[u]https://a.example [/u]'],
  [bold(markup('[url]https://a.example[/url]')), '[b][url]https://a.example[/url][/b]'],
  [rich`${markup('[url]')}${'https://a.example'}${markup('[/url]')}`, '[url]https://a.example[/url]'],
  [link('https://example.org/?a[]=1'), '[url]https://example.org/?a%5B%5D=1[/url]'],
  [
    link('https://example.org', '[/url] http://b.c'),
    '[url=https://example.org/]［/url］ http:\u200b//b.c[/url]',
  ],
  [link('mailto:ada@example.org', 'Ada'), 'Ada (mailto:ada@example.org)'],
  [mentionOf('Ada[/user]'), '[user]Ada［/user］[/user]'],
  [rich`${markup('/me ')}${'hugs [b]'}`, '/me hugs ［b］'],
  [rich`${markup(' ')}${'/me'}`, '\u200b /me'],
  [markup('[color=red]a[/color] [eicon]b[/eicon]'), '[color=red]a[/color] [eicon]b[/eicon]'],
])('renders %s', (content, expected) => {
  expect(parts(content)).toEqual([expected]);
});

test('counts UTF-8 bytes, as the server does', () => {
  expect(parts('é'.repeat(2048))).toHaveLength(1);
  expect(parts('é'.repeat(2049))).toEqual(['é'.repeat(2048), 'é']);
  expect(parts('🐦'.repeat(1025))).toEqual(['🐦'.repeat(1024), '🐦']);
  expect(parts('<'.repeat(4096))).toHaveLength(1);
});

test('no later part can become an action', () => {
  expect(parts('0123456789 /me waves', 12)).toEqual(['0123456789 ', '\u200b/me waves']);
  expect(parts(markup('/me counts /me waves'), 12)).toEqual(['/me counts ', '\u200b/me waves']);
});

test('markup that is cut is closed, and opened again in the next part', () => {
  expect(parts(markup('[color=red]one two [user]Ada Wren[/user][/color] end'), 44)).toEqual([
    '[color=red]one two [/color]',
    '[color=red][user]Ada Wren[/user][/color] end',
  ]);
});

test('markup that would take long to split is refused, and a huge tag is not repeated in each part', () => {
  expect(() => parts(markup('[b]'.repeat(100_000)))).toThrow('Send less at once');
  expect(parts(markup(`[color=${'x'.repeat(4000)}]${'word '.repeat(1000)}`))).toHaveLength(3);
});

const hostile = fc
  .array(
    fc.constantFrom('[b]', '[/noparse]', '[', ']', '/me ', ' ', '\n', 'é', '🐦', 'word', 'http://a.b/c'),
    {
      maxLength: 60,
      size: 'max',
    },
  )
  .map((pieces) => pieces.join(''));
const visible = (text: string) =>
  text
    .replace(/[\s\u200b]/g, '')
    .replaceAll('［', '[')
    .replaceAll('］', ']');

test('any string fits, stays whole and stays inert', () => {
  fc.assert(
    fc.property(hostile, fc.integer({ min: 10, max: 80 }), (text, limit) => {
      const result = parts(text, limit);
      for (const part of result) {
        expect(Buffer.byteLength(part)).toBeLessThanOrEqual(limit);
        expect(part).not.toMatch(/^\s*\/|[[\]]/);
      }
      expect(visible(result.join(''))).toBe(visible(text));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('every part of styled text fits and closes its own tags', () => {
  fc.assert(
    fc.property(hostile, hostile, fc.integer({ min: 50, max: 120 }), (one, two, limit) => {
      const result = parts(rich`${bold(one)}${markup('[u]')}${italic(two)}${markup('[/u]')}`, limit);
      for (const part of result) {
        expect(Buffer.byteLength(part)).toBeLessThanOrEqual(limit);
        expect(findTags(plainText(part))).toEqual([]);
        expect(part).not.toMatch(/:\/\/\S*\[/);
      }
      expect(visible(result.map(plainText).join(''))).toBe(visible(one + two));
    }),
    { seed: 1, numRuns: 200 },
  );
});
