import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { basename } from 'node:path';
import { distFile } from '../../src/util/package.js';
import { Home } from '../support/home.js';
import { bundled, moduleFile, open } from '../support/kit.js';
import { runNode } from '../support/project.js';
import { initHome, typeCheck } from '../support/typescript.js';
import { readCommentExamples } from './comments.js';
import { readExamples, readPage } from './pages.js';

const { files, dialogues } = readExamples();
let home: Home;

beforeAll(() => {
  home = initHome(new Home());
  for (const [path, source] of [...files, ...readCommentExamples()]) home.write(path, source);
});
afterAll(() => home.remove());

test("every example on a page or in the API's comments compiles in a home made by init", async () => {
  // The tests are JavaScript, and are checked too. A module in JavaScript has no types to check.
  for (const [path, source] of files)
    if (path.includes('.test.')) home.write(path, `// @ts-check\n${source}`);
  expect(await typeCheck(home)).toEqual({ status: 0, output: '' });
});

test("every example module loads, beside the bundled ones and with the guide's settings", async () => {
  home.write('settings.json', /^```json\n(.*?)^```/ms.exec(readPage('guide.md'))![1]!);
  expect(await runNode(home, distFile('bot.js'), 'check')).toMatchObject({ status: 0 });
});

test.each([
  ['modules/kudos.test.mjs', 2],
  ['modules/karma.test.mjs', 1],
  ['modules/door.test.mjs', 3],
  ['modules/word-filter.test.mjs', 1],
])('%s passes as it is printed', async (path, count) => {
  expect(await runNode(home, '--test', '--test-reporter=tap', path)).toEqual({
    status: 0,
    output: expect.stringContaining(`# pass ${count}\n`),
  });
});

test.each(dialogues)('the dialogue at $place is what the bot says', async ({ module, settings, turns }) => {
  const path = module.source ? moduleFile(module.source, basename(module.path)) : home.file(module.path);
  const needsHelp = turns.some((turn) => 'text' in turn && turn.text.startsWith('!help'));
  const bot = await open(path, {
    ...settings,
    now: '2030-01-07T09:00Z',
    alongside: needsHelp ? [bundled('help')] : [],
  });
  for (const turn of turns) {
    const replies = await ('wait' in turn ? bot.advance(turn.wait) : bot.say(turn.text, turn));
    expect({ ...turn, replies }).toEqual(turn);
  }
});
