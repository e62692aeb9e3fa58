/* eslint-disable no-control-regex -- IRC's markup consists of control characters. */
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import type { Span } from '../../../src/api/spans.js';
import { composeText, rawPart, type Command } from '../../../src/networks/irc/compose.js';
import { Features } from '../../../src/networks/irc/features.js';

const SEEDED = { seed: 2812, numRuns: 300 };
const CUT_NOTICE = '[The rest was cut: the message is too long.]';
/** The longest that a server with the limits below can put before the bot's lines. */
const SOURCE = `:${'n'.repeat(30)}!~${'u'.repeat(10)}@${'h'.repeat(64)}`;

function featuresOf(...tokens: string[]) {
  const features = new Features({ get: () => undefined, set() {}, delete() {} });
  features.replace(tokens);
  return features;
}

const features = featuresOf('NICKLEN=30', 'USERLEN=10', 'HOSTLEN=64');

function compose(spans: Span[], { to = '#tea', maxLines = undefined as number | undefined } = {}) {
  return composeText({ type: 'PRIVMSG', to, spans, files: [], options: { maxLines } }, features).map(
    ({ payload }) => (payload as Command).params[1] as string,
  );
}

const piece = fc
  .tuple(
    fc.constantFrom('a', 'tea ', 'é', '€', '😀', 'e\u0301', '👩‍👩‍👧', 'https://example.org/', '\n', '\r'),
    fc.integer({ min: 1, max: 150 }),
  )
  .map(([unit, count]) => unit.repeat(count));
const span = fc.record({ text: piece, bold: fc.boolean(), italic: fc.boolean() }) as fc.Arbitrary<Span>;

test('each line fits 512 bytes as others receive it, and the lines hold the whole text', () => {
  const room = fc.stringMatching(/^#[a-zé]{1,40}$/);
  fc.assert(
    fc.property(fc.array(span, { maxLength: 6 }), room, (rest, to) => {
      const spans = [{ text: 'x' }, ...rest];
      const lines = compose(spans, { to, maxLines: 100 });
      for (const line of lines) {
        expect(Buffer.byteLength(`${SOURCE} PRIVMSG ${to} :${line}\r\n`)).toBeLessThanOrEqual(512);
        expect(line.isWellFormed()).toBe(true);
      }
      const visible = (texts: string[]) => texts.join('').replace(/[\s\x02\x1d\x0f]/g, '');
      expect(visible(lines)).toBe(visible(spans.map(({ text }) => text)));
    }),
    SEEDED,
  );
});

test('plain text carries no control character, and markup only those that format', () => {
  const control = fc.integer({ min: 0, max: 0x1f }).map((code) => String.fromCharCode(code));
  const hostile = fc.string({ unit: fc.oneof(control, fc.constantFrom('QUIT', 'ACTION ', '4,1', '\x7f')) });
  fc.assert(
    fc.property(hostile, (text) => {
      expect(compose([{ text: `${text}x` }]).join('')).not.toMatch(/[\x00-\x1f\x7f]/);
      expect(compose([{ text: `${text}x`, markup: true }]).join('')).not.toMatch(/[\0\x01\r\n]/);
    }),
    SEEDED,
  );
});

test('a message of any length takes at most eleven lines, and says when it was cut', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 400 }), fc.integer({ min: 1, max: 300 }), (count, length) => {
      const lines = compose([{ text: `${'a'.repeat(length)}\n`.repeat(count) }]);
      const wasCut = lines.at(-1) === CUT_NOTICE;
      const letters = (wasCut ? lines.slice(0, -1) : lines).join('').replace(/[^a]/g, '').length;
      expect(lines.length).toBeLessThanOrEqual(11);
      expect(wasCut).toBe(letters < count * length);
    }),
    SEEDED,
  );
});

test('four lines stay apart, and more are run together unless the module asks otherwise', () => {
  expect(compose([{ text: 'a\nb\nc\nd' }])).toEqual(['a', 'b', 'c', 'd']);
  expect(compose([{ text: 'a\nb\nc\nd\ne' }])).toEqual(['a | b | c | d | e']);
  expect(compose([{ text: 'a\nb\nc\nd\ne' }], { maxLines: 5 })).toHaveLength(5);
});

test.each([
  ['PRIVMSG #tea :a\r\nQUIT', [], 'one word'],
  ['quit', [], 'sends QUIT itself'],
  ['AWAY', ['a\rQUIT'], 'line break'],
  ['PRIVMSG', ['#tea', '\x01DCC SEND\x01'], 'control character'],
  ['PRIVMSG', ['Ada Wren', 'a'], 'Only the last parameter'],
  ['AWAY', ['é'.repeat(250)], 'too long'],
  ['AWAY', { text: 'a' }, 'must be a list'],
])('bot.raw(%j, %j) is refused', (code, params, reason) => {
  expect(() => rawPart(code, params, features)).toThrow(reason);
});

test("names are folded by the server's rule, and no account's folds into a nick's id", () => {
  const [rfc1459, ascii] = [featuresOf('CASEMAPPING=rfc1459'), featuresOf('CASEMAPPING=ascii')];
  expect([rfc1459.same('a[b]', 'A{B}'), ascii.same('a[b]', 'A{B}')]).toEqual([true, false]);
  expect([rfc1459.same('#É', '#é'), ascii.same('#É', '#é')]).toEqual([false, false]);
  expect(rfc1459.same('^ada', '~ada')).toBe(false);
});
