import { expect, test } from '@jest/globals';
import { renameSync } from 'node:fs';
import { LOBBY, startBot } from '../support/fchat.js';

const answering = (commands: string) => `import { command } from 'bulkhead-bot';
  const says = (text, more) => command({ ...more, run: () => text });
  export const commands = { ${commands} };`;

test('the daemon reports two claims to a name, keeps to one winner, and wakes a module only for its own commands', async () => {
  const { ask, say, daemon, server, home } = await startBot({
    modules: {
      'zebra.ts': answering(
        `ping: says('zebra'), z: says('zebra z'), kick: says('kicked', { role: 'moderator' })`,
      ),
      'apple.ts': answering(`ping: says('apple'), pong: says('apple pong', { aliases: ['z'] })`),
      'busy.ts': `export const commands = {
        spin: { run: () => new Promise(() => console.log('busy now')) },
      };`,
      'probe.ts': `export const commands = {
        queued: { run: async (_, msg, bot) => String((await bot.admin.status()).modules.find((m) => m.name === 'busy').queued) },
      };`,
    },
  });
  await daemon.printed('Both apple and zebra have a command "ping". Where both apply, apple gets it.');
  expect(await ask('!ping')).toBe('apple');
  expect(await ask('!z')).toBe('zebra z');
  expect(await ask('!kick', { room: LOBBY })).toBe('Only moderators can use !kick.');

  // While it is stuck, whatever is routed to it piles up.
  say('!spin');
  await daemon.printed('busy now');
  for (const line of ['hello', '!ping', '!unknown']) say(line, { room: LOBBY });
  server.bringOnline('Cy', LOBBY);
  for (const count of ['1', '2']) {
    say('!spin');
    await daemon.until(async () => (await ask('!queued', { from: 'Admin' })) === count);
  }

  home.write('modules/apple.ts', answering(`pong: says('apple pong')`));
  await daemon.printed('apple: Reloaded.');
  expect(await ask('!ping')).toBe('zebra');

  renameSync(home.file('modules/zebra.ts'), home.file('modules/zulu.ts'));
  await daemon.printed('zulu: Loaded.');
  expect(daemon.output).not.toContain('Both zebra and zulu');
});

test('a reply that the network cannot carry gets an apology, and a slip in "on" a warning', async () => {
  const { ask, daemon } = await startBot({
    modules: {
      'map.ts': `import { file } from 'bulkhead-bot';
        export const commands = { map: { run: () => file(new Uint8Array(1), { name: 'map.png' }) } };
        export const on = ['messages', 'join', 'MSG', 'pres'], rules = [];`,
    },
  });
  expect(await ask('!map')).toBe('Sorry, that did not work.');
  await daemon.printed(/map: .*A reply could not be sent/);
  expect([...new Set(daemon.output.match(/Its "on" has .*/g))]).toEqual([
    'Its "on" has "messages". Did you mean the kind "message"?',
  ]);
});
