import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { findModules } from '../supervisor/discovery.js';
import { CommandError, UsageError } from './exit-status.js';
import { commandIn, ensurePackage } from './installation.js';
import { print, table } from './output.js';

/** A module's name becomes a file's name and a command, and stands in quotes in the code. */
const NAME = /^(\p{L}[\p{L}\p{N}_-]{0,63})(\.m?[jt]s)?$/u;

/** Writes `modules/NAME.ts`, or with the ending that was given, and a test for it. */
export function newModule(home: string, given: string): void {
  const [, name, ending = '.ts'] = NAME.exec(given) ?? [];
  if (!name) {
    throw new UsageError(
      `"${given}" cannot name a module. Start with a letter, and use up to 64 letters, digits, "-" and "_".`,
    );
  }
  const folder = join(home, 'modules');
  const [file, test] = [`${name}${ending}`, `${name}.test.mjs`];
  const command = name.toLowerCase();
  // Some file systems ignore case.
  const existing = [...findModules(folder).modules].find(([other]) => other.toLowerCase() === command)?.[1];
  const taken = existing ?? [file, test].map((each) => join(folder, each)).find((path) => existsSync(path));
  if (taken) throw new CommandError(`There is already a ${relative(home, taken)}. Choose another name.`);

  mkdirSync(folder, { recursive: true });
  ensurePackage(home);
  writeFileSync(join(folder, file), moduleSource(command), { flag: 'wx' });
  writeFileSync(join(folder, test), testSource(command, file), { flag: 'wx' });
  print(
    `Wrote modules/${file} and modules/${test} in ${home}. A running bot loads the module at once.`,
    '',
    ...table([
      [`  ${commandIn(home)} sandbox`, `chat with it; try !${command}`],
      [`  node --test modules/${test}`, 'run its test'],
    ]),
  );
}

const moduleSource = (command: string): string => `import { command } from 'bulkhead-bot';

export const commands = {
  ${command.includes('-') ? `'${command}'` : command}: command({
    description: 'Greet someone',
    args: { name: { type: 'rest', optional: true } },
    // What this returns is the reply. Save the file, and a running bot uses the new version.
    run: ({ name }, msg) => \`Hello, \${name ?? msg.sender.name}!\`,
  }),
};
`;

const testSource = (command: string, file: string): string => `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { testModule } from 'bulkhead-bot/testing';

test('!${command} greets the person named', async (t) => {
  const bot = await testModule(new URL('./${file}', import.meta.url));
  t.after(() => bot.close());

  assert.deepEqual(await bot.say('!${command} Grace'), ['Hello, Grace!']);
});
`;
