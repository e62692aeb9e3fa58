import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { textOf, type Span } from '../../src/api/spans.js';
import { splitSpans } from '../../src/networks/split.js';

const bytes = (limit: number) => ({ fits: (spans: Span[]) => Buffer.byteLength(textOf(spans)) <= limit });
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
      expect(parts.every(bytes(limit).fits)).toBe(true);
      expect(visible(parts.flat())).toEqual(visible(spans));
    }),
    { seed: 1, numRuns: 200 },
  );
});
