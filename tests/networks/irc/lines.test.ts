import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { formatLine, isWord, LineSplitter, parseLine } from '../../../src/networks/irc/lines.js';

const SEEDED = { seed: 1459, numRuns: 500 };
const text = fc.string({ unit: 'binary', maxLength: 30 }).map((each) => each.replace(/[\0\r\n]/g, ''));
const word = text.filter(isWord);

test('a line that the bot writes is parsed back into the same fields', () => {
  const last = fc.oneof(text, fc.constantFrom('', ':', ' ', ': a :b ', ':)'));
  fc.assert(
    fc.property(fc.array(word, { maxLength: 5 }), last, (words, said) => {
      const params = [...words, said];
      expect(parseLine(`:Ada!a@host ${formatLine('PRIVMSG', params)}`)).toMatchObject({
        source: { nick: 'Ada', user: 'a', host: 'host' },
        command: 'PRIVMSG',
        params,
      });
    }),
    SEEDED,
  );
});

test.each([
  ['a line feed', ['#tea', 'a\nQUIT']],
  ['a carriage return', ['#tea', 'a\rQUIT']],
  ['NUL', ['#tea', 'a\0']],
  ['a space in the target', ['Ada Wren', 'a']],
  ['a target that starts with a colon', [':Ada', 'a']],
])('a line with %s is never written', (_name, params) => {
  expect(() => formatLine('PRIVMSG', params)).toThrow('malformed');
});

test("a tag's value survives the protocol's escapes", () => {
  const ESCAPES: Record<string, string> = { ';': '\\:', ' ': '\\s', '\\': '\\\\', '\r': '\\r', '\n': '\\n' };
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...';\\ \r\n=:asé') }), (value) => {
      const escaped = value.replace(/[;\\ \r\n]/g, (character) => ESCAPES[character]!);
      expect(parseLine(`@a=${escaped};b PING x`).tags).toEqual({ a: value, b: '' });
    }),
    SEEDED,
  );
});

test('lines are the same wherever the reads end, even inside a character', () => {
  const lines = fc.array(text.filter(Boolean), { minLength: 1, maxLength: 6 });
  const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
  fc.assert(
    fc.property(lines, sizes, fc.constantFrom('\r\n', '\n'), (sent, sizes, ending) => {
      const bytes = Buffer.from(sent.map((line) => line + ending).join(''));
      const splitter = new LineSplitter();
      const received: string[] = [];
      for (let at = 0, read = 0; at < bytes.length; read++)
        received.push(...splitter.push(bytes.subarray(at, (at += sizes[read % sizes.length]!))));
      expect(received).toEqual(sent);
    }),
    SEEDED,
  );
});

test('any bytes can be a message, and none is read as a replacement character', () => {
  const bytes = fc.uint8Array({ maxLength: 80 }).map((each) => each.filter((byte) => byte !== 0x0a));
  fc.assert(
    fc.property(bytes, (said) => {
      const chunk = Buffer.concat([Buffer.from(':Ada!a@host PRIVMSG #é :'), said, Buffer.from('.\r\n')]);
      const [line] = new LineSplitter().push(chunk);
      expect(parseLine(line!).params).toEqual(['#é', expect.not.stringContaining('\ufffd')]);
    }),
    SEEDED,
  );
});

test('Latin-1 is read as such, but not UTF-8 that the server has cut inside a character', () => {
  const read = (bytes: Buffer) => new LineSplitter().push(Buffer.concat([bytes, Buffer.from('\r\n')]))[0];
  expect(read(Buffer.from('PRIVMSG #tea :Grüße, café', 'latin1'))).toBe('PRIVMSG #tea :Grüße, café');
  const cut = Buffer.from(`PRIVMSG #tea :${'€'.repeat(200)}`).subarray(0, 510);
  expect(read(cut)).toBe(`PRIVMSG #tea :${'€'.repeat(165)}\ufffd`);
});

test('a server that never ends its line is refused', () => {
  expect(() => new LineSplitter().push(Buffer.alloc(40_000, 'a'))).toThrow('without a line break');
});
