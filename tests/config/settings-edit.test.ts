import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import jsonc from 'jsonc-parser';
import { editJson } from '../../src/config/json-edit.js';
import { SettingsEdit } from '../../src/config/settings-edit.js';
import { makeHome } from '../support/daemon.js';

const CITY = ['modules', 'weather', 'settings', 'city'];

test.each<[string, string, string | undefined, string]>([
  ['replaces', '{ "a": 1 /* one */, "b": 2 } // end', '7', '{ "a": 7 /* one */, "b": 2 } // end'],
  ['adds on one line', '{ "b": 2 }', '7', '{ "b": 2, "a": 7 }'],
  ['adds below a comment', '{\n\t"b": 2 // two\n}', '7', '{\n\t"b": 2, // two\n\t"a": 7\n}'],
  ['keeps CRLF and a last comma', '{\r\n  "b": 2,\r\n}', '7', '{\r\n  "b": 2,\r\n  "a": 7,\r\n}'],
  ['fills a file of comments', '// Mine', '7', '// Mine\n{\n  "a": 7\n}\n'],
  ['removes a line', '{\n  // Why\n  "a": 1,\n  "b": 2\n}', undefined, '{\n  // Why\n  "b": 2\n}'],
  ['removes the last key', '{\n  "b": 2, // two\n  "a": 1\n}', undefined, '{\n  "b": 2 // two\n}'],
])('an edit %s', (_, before, json, after) => {
  expect(editJson(before, ['a'], json)).toBe(after);
});

test('an edit of any layout changes that one value and keeps every comment', () => {
  const gap = fc.constantFrom('', ' ', '\n', '\r\n\t', ' // note, "}\n', '/* note, { */', '\n  // note\n  ');
  const spaced = (text: fc.Arbitrary<string>) => fc.tuple(gap, text, gap).map((parts) => parts.join(''));
  const leaf = fc.constantFrom('1', '"a // b, \\""', '[1, /* note */ 2]', '[\n"x" // note\n]', 'null');
  const objectOf = (value: fc.Arbitrary<string>) =>
    fc
      .tuple(
        fc.shuffledSubarray(['a', 'b', 'c']),
        fc.infiniteStream(spaced(value)),
        fc.infiniteStream(gap),
        fc.boolean(),
      )
      .map(([keys, values, gaps, hasLastComma]) => {
        const entries = keys.map(
          (key) => `${gaps.next().value}"${key}"${gaps.next().value}:${values.next().value}`,
        );
        return `{${entries.join(',')}${hasLastComma && keys.length > 0 ? ',' : ''}${gaps.next().value}}`;
      });
  const key = fc.constantFrom('a', 'b', 'c');
  const parse = (text: string) => {
    const errors: jsonc.ParseError[] = [];
    const value = jsonc.parse(text, errors, { allowTrailingComma: true });
    expect(errors).toEqual([]);
    return value;
  };
  fc.assert(
    fc.property(spaced(objectOf(objectOf(leaf))), key, key, fc.boolean(), (text, outer, inner, removes) => {
      const expected = parse(text);
      if (removes) delete expected[outer]?.[inner];
      else (expected[outer] ??= {})[inner] = 'new';
      const edited = editJson(text, [outer, inner], removes ? undefined : '"new"');
      expect(parse(edited)).toEqual(expected);
      expect(edited.split('note').length).toBe(text.split('note').length);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each<[string, (text: string) => Buffer, string]>([
  ['UTF-8 with a byte-order mark', (text) => Buffer.from(`\uFEFF${text}`), '東京'],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'), '東京'],
  ['big-endian UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(), '東京'],
  ['Windows-1252', (text) => Buffer.from(text, 'latin1'), '\\u6771\\u4eac'],
])('a file in %s keeps its encoding', (_, encode, spelling) => {
  const file = (city: string) =>
    `// Grüße\n{ "modules": { "weather": { "settings": { "city": "${city}" } } } }`;
  const home = makeHome();
  home.write('settings.json', encode(file('Köln')));
  const edit = new SettingsEdit(home.path, {});
  expect(edit.written(CITY)).toBe('Köln');
  expect(edit.save([[CITY, '東京']]).settings.modules.weather!.settings).toEqual({ city: '東京' });
  expect(readFileSync(home.file('settings.json'))).toEqual(encode(file(spelling)));
});

test('a save follows a link, keeps the mode, and leaves nothing behind', () => {
  const home = makeHome();
  home.write('real/bot.json', '{}');
  chmodSync(home.file('real/bot.json'), 0o640);
  symlinkSync('real/bot.json', home.file('settings.json'));
  new SettingsEdit(home.path, {}).save([[CITY, 'Oslo']]);
  expect(lstatSync(home.file('settings.json')).isSymbolicLink()).toBe(true);
  expect(home.read('real/bot.json')).toContain('"city": "Oslo"');
  expect(statSync(home.file('real/bot.json')).mode & 0o777).toBe(0o640);
  expect(readdirSync(home.file('real'))).toEqual(['bot.json']);
});

test('a save that would break the file, or undo a save by somebody else, changes nothing', () => {
  const home = makeHome({ settings: {} });
  const edit = new SettingsEdit(home.path, {});
  expect(() => edit.save([[CITY, '${UNSET}']])).toThrow(/^Nothing was saved.*UNSET/s);
  expect(home.read('settings.json')).toBe('{}');
  home.write('settings.json', '{ "prefix": "?" }');
  expect(() => edit.save([[CITY, 'Oslo']])).toThrow('Something else has just saved');
  expect(home.read('settings.json')).toBe('{ "prefix": "?" }');
  expect(readdirSync(home.path).sort()).toEqual(['modules', 'settings.json']);
});
