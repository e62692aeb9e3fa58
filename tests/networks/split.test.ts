import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { textOf, type Span } from '../../src/api/spans.js';
import { MAX_COMPOSE_COST } from '../../src/networks/compose-budget.js';
import { readContent } from '../../src/networks/content.js';
import { splitSpans } from '../../src/networks/split.js';

const bytes = (limit: number) => ({ limit, sizeOf: (spans: Span[]) => Buffer.byteLength(textOf(spans)) });
const split = (text: string, limit: number, keepWhole?: RegExp) =>
  splitSpans([{ text }], { ...bytes(limit), keepWhole }).map(textOf);
const clusters = (text: string) => [...new Intl.Segmenter().segment(text)].map(({ segment }) => segment);

test('prefers a line, then a word, then any cluster', () => {
  expect(split('one two\nthree four', 14)).toEqual(['one two\n', 'three four']);
  expect(split('one two three', 9)).toEqual(['one two ', 'three']);
  expect(split('ééééé', 4)).toEqual(['éé', 'éé', 'é']);
});

test('keeps tags and mentions whole', () => {
  expect(split('aaaa[url=x y]b', 11, /\[.*?\]/g)).toEqual(['aaaa', '[url=x y]b']);
  const mention = { id: '1', name: 'Ada Wren' };
  const parts = splitSpans([{ text: 'Hello,' }, { text: 'Ada Wren', mention }], bytes(11));
  expect(parts).toEqual([[{ text: 'Hello,' }], [{ text: 'Ada Wren', mention }]]);
});

test('cuts a cluster longer than a part between its code points', () => {
  const text = `a${'\u0301'.repeat(20)}`;
  expect(split(text, 9).join('')).toBe(text);
});

test('refuses what can never fit, and more than 500 parts', () => {
  expect(() => split('🐦', 3)).toThrow('Not even one character');
  expect(() => split('a'.repeat(501), 1)).toThrow('more than 500 parts');
});

test('loses nothing, keeps styles and clusters, and every part fits', () => {
  const piece = fc.constantFrom('a', 'word', ' ', '\n', 'é', 'e\u0301', '🐦', '👩‍👩‍👧', '🇩🇪', '日本');
  const span = fc.record({
    text: fc.array(piece, { maxLength: 80, size: 'max' }).map((pieces) => pieces.join('')),
    bold: fc.constantFrom(true as const, undefined),
  });
  const visible = (spans: Span[]) =>
    spans.flatMap(({ text, bold }) => clusters(text).flatMap((one) => (one.trim() ? [`${bold}${one}`] : [])));
  fc.assert(
    fc.property(fc.array(span, { maxLength: 5 }), fc.integer({ min: 18, max: 400 }), (spans, limit) => {
      const parts = splitSpans(spans, bytes(limit));
      expect(parts.every((part) => bytes(limit).sizeOf(part) <= limit)).toBe(true);
      expect(visible(parts.flat())).toEqual(visible(spans));
    }),
    { seed: 1, numRuns: 200 },
  );
});

/** Splits, and counts the characters that were measured on the way. */
function work(spans: Span[], limit: number, sizeOf = bytes(limit).sizeOf) {
  let measured = 0;
  const counting = (part: Span[]) => ((measured += textOf(part).length), sizeOf(part));
  try {
    const parts = splitSpans(spans, { limit, sizeOf: counting, keepWhole: /https:\S+/g });
    return { parts, measured };
  } catch (error) {
    return { refusal: (error as Error).message, measured };
  }
}

test.each([
  ['words', 'lorem ipsum dolor '],
  ['one word', 'x'],
  ['URLs', 'https://a.example/b '],
  ['white space', ' '],
  ['one grapheme cluster', '\u0301'],
  ['uneven sizes', `${'日'.repeat(70)} ${'a'.repeat(300)} `],
])('%s: each character is measured a few times, whatever the length and the limit', (_name, unit) => {
  for (const length of [4000, 40_000]) {
    for (const limit of [500, 4096, 65_535]) {
      const text = unit.repeat(length / unit.length);
      const { refusal, measured } = work([{ text }], limit);
      expect(refusal).toBeUndefined();
      expect(measured).toBeLessThan(text.length * 10);
    }
  }
});

test('characters that add nothing to the size do not slow the search', () => {
  const text = `${'a'.repeat(500)}${' '.repeat(50_000)}b`;
  const { parts, measured } = work([{ text }], 500, (part) => textOf(part).trimEnd().length);
  expect(parts!.map((part) => textOf(part).trim())).toEqual(['a'.repeat(500), 'b']);
  expect(measured).toBeLessThan(text.length * 50);
});

test('a million characters of words are split', () => {
  expect(work([{ text: 'word '.repeat(200_000) }], 4000).parts).toHaveLength(250);
});

test.each<[string, Span[], number]>([
  ['punctuation', [{ text: '*'.repeat(1_000_000) }], 50_000],
  ['white space at a tiny limit', [{ text: ' '.repeat(1_000_000) }], 1],
  ['a long link on many lines', [{ text: 'a\n'.repeat(1000), link: `https://${'a'.repeat(9000)}` }], 4000],
])('%s: too much work is refused before it is done', (_name, spans, limit) => {
  const { refusal, measured } = work(spans, limit);
  expect(refusal).toContain('too large to format and split');
  expect(measured).toBeLessThan(MAX_COMPOSE_COST / 100);
});

test('addresses of links count towards the length of a message', () => {
  const spans = Array(200).fill({ text: 'a', link: `https://a.example/${'b'.repeat(9000)}` });
  expect(() => readContent({ spans, files: [] })).toThrow('longer than 1000000 characters');
});
