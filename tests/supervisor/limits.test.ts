import { expect, test } from '@jest/globals';
import { startBot } from '../support/fchat.js';
import { answering } from '../support/modules.js';

test("a module's own limits win over module_defaults, and modules.NAME wins over them", async () => {
  const reporter = (word: string, limits: object) =>
    answering(
      word,
      `if (msg.text.endsWith('spin')) for (;;); return process.pid + ' ' + resourceLimits.maxOldGenerationSizeMb;`,
      `import { resourceLimits } from 'node:worker_threads'; export const limits = ${JSON.stringify(limits)};`,
    );
  const settings = (own: object) => ({ module_defaults: { memory_mb: 100 }, modules: { set: own } });
  const { ask, say, home, daemon } = await startBot({
    modules: {
      'plain.js': reporter('plain', {}),
      'own.js': reporter('own', { memory_mb: 70, isolation: 'process', timeout: 1 }),
      'set.js': reporter('set', { memory_mb: 70, isolation: 'process' }),
    },
    settings: settings({ memory_mb: 100, isolation: 'thread' }),
  });
  const [host, memory] = (await ask('plain')).split(' ');
  expect([memory, await ask('set')]).toEqual(['100', `${host} 100`]);
  expect((await ask('own')).split(' ')).toEqual([expect.not.stringMatching(`^${host}$`), '70']);
  say('own spin');

  // The value that is taken out equals the default, so only the module's own limit makes this a change.
  home.write('settings.json', JSON.stringify(settings({ isolation: 'thread' })));
  await daemon.printed('set: Reloaded.');
  expect(await ask('set')).toBe(`${host} 70`);
  await daemon.printed(/own: .*"timeout" of 1 s/);
});
