// What the built daemon does when a version fails late in its loading.
import { expect, test } from '@jest/globals';
import { bulkhead } from '../cli/support.js';
import { startServer } from '../networks/tinode/support.js';
import { makeHome, startDaemon } from '../support/daemon.js';
import { startBot } from '../support/fchat.js';
import { answering, untilFile } from '../support/modules.js';

test('a version that crashes while the old one stops, or whose start throws, leaves the old one answering', async () => {
  const hooks = `import { existsSync, rmSync, writeFileSync } from 'node:fs';
    export const start = () => { if (existsSync('fail')) { rmSync('fail'); throw new Error('no database'); } };
    export const stop = async () => { writeFileSync('stopping', ''); await ${untilFile('stopped')}; };`;
  const { ask, home, daemon } = await startBot({
    modules: { 'm.js': answering('which', `return 'old';`, hooks) },
  });
  await daemon.printed('m: Loaded.');
  const crashes = `void ${untilFile('stopping')}.then(() => { require('node:fs').writeFileSync('stopped', ''); null.x; });`;
  home.write('modules/m.js', answering('which', `return 'new';`, crashes));
  await daemon.printed(/m: .*stays/);
  expect(await ask('which')).toBe('old');

  home.write('modules/m.js', answering('which', `return 'mended';`, hooks));
  await daemon.printed('m: Reloaded.');
  home.write('fail', '');
  expect(await bulkhead(home, ['reload', 'm'])).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/modules\/m\.js:5:\d+: Its "start" failed: no database/),
  });
  expect(await ask('which')).toBe('mended');
});

test('a message that was kept at a stop outlasts versions that cannot load or start', async () => {
  const server = await startServer();
  const alice = server.person('Alice');
  const group = alice.createGroup('Garden club', server.bot.id);
  const home = makeHome({
    credentials: { network: 'tinode', ...server.credentials, send_interval: 0.01 },
    modules: {
      'm.js': `export const start = () => new Promise(() => {}); ${answering('hi', '')}`,
      'witness.js': answering('hi', `console.log('heard');`),
    },
  });
  const first = startDaemon(home);
  await first.until(() => server.isBotAttached(group));
  alice.say(group, 'hi');
  await first.printed('witness: heard');
  await first.stop();

  home.write('modules/m.js', 'export const = ;');
  const second = startDaemon(home);
  await second.printed('does not compile');
  home.write('modules/m.js', `export const start = () => null.x; ${answering('hi', '')}`);
  await second.printed('Its "start" failed');
  home.write('modules/m.js', answering('hi', `console.log('got', msg.text);`));
  await second.printed('m: got hi');
  expect(second.output).not.toContain('witness: heard');
});
