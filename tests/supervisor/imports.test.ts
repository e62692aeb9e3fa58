import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { pathToFileURL } from 'node:url';
import { FChatBot } from '../support/fchat-bot.js';
import { answering } from '../support/modules.js';

const pkg = (name: string, code: string, manifest = {}) => ({
  [`../node_modules/${name}/package.json`]: JSON.stringify({ name, main: 'main.js', ...manifest }),
  [`../node_modules/${name}/main.js`]: code,
});

/** Word → the module's imports, the expression that it answers with, and the answer. */
const WORKING: Record<string, [string, string, string]> = {
  named: [
    `import all, { sum, max as most } from 'dash';`,
    '`${sum([1, 2])} ${most([1, 2])} ${all.sum([4])}`',
    '3 2 4',
  ],
  star: [`import * as dash from 'dash';`, 'String(dash.sum([1, 2]))', '3'],
  later: ['', `String((await import('dash')).sum([1, 2]))`, '3'],
  live: [`import { count, add } from 'untyped';`, '(add(), String(count))', '1'],
  alias: [`import { word } from '@lib/word'; import { word as same } from 'word';`, 'word + same', 'hihi'],
  decorated: [
    `const seen: string[] = []; const note = (_: object, key: string) => void seen.push(key);
     class A { @note field = 1; }`,
    'seen.join()',
    'field',
  ],
  variable: [`const file = './_lib/plain.mjs';`, '(await import(file)).default', 'plain'],
  commented: [`/*\nexport * from 'absent';\n*/`, `'fine'`, 'fine'],
};

/** What a module imports → what the log says of it. */
const MISSING: Record<string, string | RegExp> = {
  bulkhead: 'comes from "bulkhead-bot"',
  'bulkhead-bot/api': 'comes from "bulkhead-bot"',
  '_helpers.js': 'write "./_helpers.js"',
  _helpers: 'write "./_helpers"',
  '_lib/word': 'write "./_lib/word"',
  './_helper.js': 'Did you mean "./_helpers.js"?',
  'dash/nothing': 'the package "dash" has no such file',
  unbuilt: 'is installed, but has no main file',
  '@lib/nothing': /"paths" in tsconfig.json leads to .*_lib.nothing/,
  'node:fss': 'Did you mean "node:fs"?',
  'npm:dash': 'imports only files and installed packages',
  '~/x': 'no file and no package',
};

let bot: FChatBot;
const logged = async (file: string) => {
  await bot.daemon.printed(`modules/${file}`);
  return bot.daemon.output.split('\n').find((line) => line.includes(`modules/${file}`))!;
};

beforeAll(async () => {
  bot = await FChatBot.launch({
    modules: {
      ...pkg(
        'dash',
        `Object.assign(exports, { ['sum']: (n) => n.reduce((a, b) => a + b), ['max']: (n) => Math.max(...n) });`,
      ),
      ...pkg('untyped', 'export let count = 0;\nexport const add = () => count++;'),
      '../node_modules/unbuilt/package.json': '{ "main": "dist/index.js" }',
      '../base.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
      '../tsconfig.json': `{ // A comment.
        "extends": "./base",
        "compilerOptions": { "paths": { "@lib/*": ["./modules/_lib/*"], "word": ["./modules/_lib/word.ts"] }, } }`,
      '_helpers.js': '',
      '_lib/word.ts': `export const word: string = 'hi';`,
      '_lib/plain.mjs': `export default 'plain';`,
      ...Object.fromEntries(
        Object.entries(WORKING).map(([word, [imports, answer]]) => [
          `${word}.ts`,
          answering(word, `return ${answer};`, imports),
        ]),
      ),
      ...Object.fromEntries(
        Object.keys(MISSING).map((name, index) => [`missing${index}.js`, `\nimport '${name}';`]),
      ),
      'absent.js': `import '@scope/absent/file.js';`,
      'misspelt.js': `\n\nimport { summ } from 'dash';\n${answering('misspelt', 'summ();')}`,
      'resolve.js': answering(
        'resolve',
        `return import.meta.resolve('./x') + ' ' + import.meta.resolve('dash');`,
      ),
      'weather/weather.js': answering('weather', ''),
      'deep/src/main.ts': 'export const commands = {};',
      'saved.js.txt': '',
      'view.tsx': '',
      'data/words.json': '[]',
      'lib/format.js': 'export const format = String;',
      'README.md': 'export const commands',
    },
  });
  await bot.present();
});

afterAll(() => bot.close());

test.each(Object.entries(WORKING))('an import works: %s', async (word, [, , answer]) => {
  expect(await bot.ask(word)).toBe(answer);
});

test('import.meta.resolve starts from the source file', async () => {
  const urls = ['modules/x', 'node_modules/dash/main.js'].map(
    (path) => pathToFileURL(bot.home.file(path)).href,
  );
  expect(await bot.ask('resolve')).toBe(urls.join(' '));
});

test('a missing import has its line and a true remedy', async () => {
  for (const [index, remedy] of Object.values(MISSING).entries()) {
    const line = await logged(`missing${index}.js:2:`);
    expect(line).toMatch(remedy);
    expect(line).not.toContain('npm install');
  }
  expect(await logged('absent.js')).toContain(`Run "npm install @scope/absent" in the bot's home.`);
  expect(await logged('misspelt.js')).toMatch(/misspelt\.js:3:.*"dash" has no export "summ"/);
});

test('what looks like a module and is none is named once, and nothing else is', async () => {
  expect(await logged('weather/weather.js')).toContain('Rename it to index.js');
  expect(await logged('deep/src/main.ts')).toContain(`export * from './src/main.ts';`);
  for (const name of ['saved.js.txt', 'view.tsx']) expect(await logged(name)).toContain('Rename it.');
  expect(bot.daemon.output.match(/is not loaded:/g)).toHaveLength(4);
});

test('a source file is read in the encoding that it was saved in', async () => {
  const source = (word: string) => answering(word, `return 'Grüße';`);
  bot.home.write('modules/ansi.js', Buffer.from(source('ansi').replace('Grüße', 'Grüße \x80'), 'latin1'));
  bot.home.write('modules/little.js', Buffer.from(`\ufeff${source('little')}`, 'utf16le'));
  bot.home.write('modules/big.js', Buffer.from(source('big'), 'utf16le').swap16());
  for (const name of ['ansi', 'little', 'big']) await bot.daemon.printed(`${name}: Loaded.`);
  expect([await bot.ask('ansi'), await bot.ask('little'), await bot.ask('big')]).toEqual([
    'Grüße €',
    'Grüße',
    'Grüße',
  ]);
  expect(await logged('ansi.js:3')).toContain('Save the file as UTF-8.');
});
