import { expect, test } from '@jest/globals';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { HELP, readCommandLine } from '../../src/cli/command-line.js';
import { UsageError } from '../../src/cli/exit-status.js';
import { packageRoot, version } from '../../src/util/package.js';
import { makeHome } from '../support/daemon.js';
import { bulkhead, ESCAPE } from './support.js';

test.each([
  ['', {}],
  ['--home a run', { command: 'run', home: 'a' }],
  ['status --json --home=-a', { command: 'status', json: true, home: '-a' }],
  ['disable -- -odd', { command: 'disable', operand: '-odd' }],
  ['new -h', { command: 'help' }],
  ['-v', { command: 'version' }],
])('reads "%s"', (line, expected) => {
  expect(readCommandLine(line.split(' ').filter(Boolean))).toMatchObject(expected);
});

test.each([
  ['stauts', 'Did you mean "status"?'],
  ['start', 'Did you mean "run"?'],
  ['--hoem x', 'Did you mean "--home"?'],
  ['--sandbox', 'Did you mean "sandbox"?'],
  ['constructor', 'There is no command "constructor".'],
  ['--home', '--home needs a folder'],
  ['status --home --json', '--home needs a folder'],
  ['status --json=no', '--json takes no value'],
  ['check --json', 'Only "status" takes --json'],
  ['enable', 'Name the module'],
  ['enable a b', '"b" is one word too many'],
  ['run now', '"now" is one word too many'],
  ['init a --home b', 'Name the folder once'],
])('refuses "%s"', (line, message) => {
  expect(() => readCommandLine(line.split(' '))).toThrow(UsageError);
  expect(() => readCommandLine(line.split(' '))).toThrow(message);
});

test('the manual lists every command and option', () => {
  const manual = readFileSync(join(packageRoot, 'docs/running/command-line.md'), 'utf8');
  const entries = HELP.flatMap((line) => /^ {2}(?:-\w, )?([-\w]+)/.exec(line)?.[1] ?? []);
  expect(entries).toContain('reload');
  expect(entries.filter((entry) => !manual.includes(`\`${entry}`))).toEqual([]);
});

test('help and the version need no home, and a wrong command line exits 2', async () => {
  const home = makeHome();
  const env = { BULKHEAD_HOME: home.file('nowhere') };
  const [help, shown, wrong] = await Promise.all(
    ['--help', '--version', `${ESCAPE}[2J`].map((word) => bulkhead(home, [word], { env })),
  );
  expect(help).toMatchObject({ status: 0, stdout: expect.stringContaining('Usage: bulkhead') });
  expect(shown).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' });
  expect(wrong).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('"\\u001b[2J"') });
});

test('a missing home, missing credentials and an old Node exit 78 with the remedy', async () => {
  const home = makeHome();
  home.write('old.mjs', `Object.defineProperty(process.versions, 'node', { value: '18.19.0' });`);
  const results = await Promise.all([
    bulkhead(home, ['--home', 'nowhere']),
    bulkhead(home, ['status', '--home', 'old.mjs']),
    bulkhead(home, ['run']),
    bulkhead(home, [], { env: { NODE_OPTIONS: `--import=${pathToFileURL(home.file('old.mjs')).href}` } }),
  ]);
  expect(results.map(({ status, stderr }) => [status, stderr])).toEqual([
    [78, expect.stringContaining(`${home.file('nowhere')} does not exist. Check --home`)],
    [78, expect.stringContaining('old.mjs is a file')],
    [78, expect.stringContaining('Copy credentials.example.json')],
    [78, expect.stringContaining('needs Node.js 20.19 or later, and this is 18.19.0')],
  ]);
});
