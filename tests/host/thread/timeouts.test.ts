import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { startHttpBot } from '../../http/support.js';
import { afterTest } from '../../support/daemon.js';

const APOLOGY = 'Sorry, that did not work.';

/** A server that takes requests and never answers. */
async function silentServer() {
  const server = createServer((socket) => afterTest(() => socket.on('error', () => undefined).destroy()));
  afterTest(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}

const slowModule = (url: string) => `
  import { when } from 'bulkhead-bot';
  import { setTimeout as sleep } from 'node:timers/promises';
  const never = () => new Promise(() => {});
  const aborted = (signal) => new Promise((resolve) => signal.addEventListener('abort', resolve));
  const seen = {};
  let polls = 0;
  export const concurrency = 20;
  export const commands = {
    seen: { run: () => JSON.stringify(seen) },
    name: { run: async (_, msg, bot) => 'Hello, ' + (await bot.ask(msg, 'Who?')).text },
    fetch: { run: (_, msg, bot) => fetch('${url}', { signal: bot.signal }).catch((error) => {
      seen.fetch = error.name;
      throw error;
    }) },
    floating: { async run(_, msg, bot) {
      void sleep(1e6, 0, { signal: bot.signal });
      void aborted(bot.signal).then(() => { throw new Error('cancelled by a library'); });
      await never();
    } },
    late: { async run(_, msg, bot) {
      await aborted(bot.signal);
      seen.late = await msg.reply('late').catch((error) => error.name);
      await bot.store.set('cleaned', true);
      return 'later';
    } },
    runaway: { async run(_, msg, bot) {
      await aborted(bot.signal);
      try { for (;;) await bot.store.get('x'); } catch (error) { seen.runaway = error.message; }
    } },
    holds: { run: (_, msg, bot) => bot.store.update('own', () => aborted(bot.signal).then(() => sleep(20, 'stale'))) },
    leaves: { run: (_, msg, bot) => void bot.store.update('left', never).catch(() => {}) },
    waits: { run: (_, msg, bot) => bot.store.update('left', never) },
    store: { async run(_, msg, bot) {
      for (const key of ['own', 'left']) await bot.store.update(key, (old = 0) => old + 1);
      return (await bot.store.list()).map(({ key, value }) => key + '=' + value).join();
    } },
  };
  export const predicate = (msg) => msg.text === 'handler' || (msg.text === 'predicate' && sleep(1500, true));
  export const handler = (msg) => (seen[msg.text] = 'ran') && never();
  export const rules = [when((msg) => /^(handler|predicate)$/.test(msg.text), () => 'The rule ran.')];
  export const jobs = { poll: { every: 1, run: () => polls++ === 0 ? never() : (seen.polled = true) } };
  export const routes = { 'GET /hang': never };`;

test('work that waits past its timeout fails alone, and a loop or "on_crash": "disable" makes it a crash', async () => {
  const hanging = (name: string, code: string) =>
    `export const commands = { ${name}: { async run() { ${code} } } };`;
  const { bot, get, read } = await startHttpBot({
    modules: {
      'slow.js': slowModule(await silentServer()),
      'serial.js': `export const commands = { hang: { run: () => new Promise(() => {}) }, next: { run: () => 'next' } };`,
      'strict.js': hanging('strict', 'await new Promise(() => {});'),
      'yields.js': hanging(
        'yields',
        'for (;;) { for (let n = 0; n < 1e7; n++); await new Promise(setImmediate); }',
      ),
    },
    settings: { module_defaults: { timeout: 1 }, modules: { strict: { on_crash: 'disable' } } },
  });
  const { ask, say, replies, daemon, home } = bot;
  expect(await ask('!name', { from: 'Admin' })).toBe('Who?');

  const commands = ['fetch', 'floating', 'late', 'runaway', 'holds', 'waits'];
  for (const line of ['!leaves', ...commands.map((name) => `!${name}`), 'handler', 'predicate']) say(line);
  for (const line of ['!hang', '!next']) say(line, { room: 'Lobby' });
  for (const line of ['!strict', '!yields']) say(line, { from: 'Bo' });
  expect((await get('/hooks/slow/hang')).status).toBe(500);
  await daemon.printed(/ slow: .*took more than/, commands.length + 4);
  await daemon.until(() => replies({ to: 'Ada' }).length >= commands.length && replies({ room: 'Lobby' })[1]);
  expect(replies({ room: 'Lobby' })).toEqual([APOLOGY, 'next']);

  // The thread has lived on, with its variables and its open question.
  expect(await ask('Eve', { from: 'Admin' })).toBe('Hello, Eve');
  const seen = async () => JSON.parse(await ask('!seen', { from: 'Admin' }));
  await daemon.until(async () => Object.keys(await seen()).length >= 5);
  expect(await seen()).toEqual({
    fetch: 'TimeoutError',
    late: 'TimeoutError',
    runaway: expect.stringContaining('timed out and made 100 calls since'),
    handler: 'ran',
    polled: true,
  });
  expect(await ask('!store', { from: 'Admin' })).toBe('cleaned=true,left=1,own=1');
  expect(replies({ to: 'Ada' })).toEqual(commands.map(() => APOLOGY));

  await daemon.printed(/strict: .*!strict failed: .*took more than.*so it is disabled/);
  await daemon.printed(/yields: .*It was busy for more than its "timeout".*It crashed/);
  const failures = [...home.read('logs/error.log').matchAll(/ slow: \S+ (.*?) failed/g)].map(
    ([, what]) => what,
  );
  expect(failures.sort()).toEqual([
    ...commands.map((name) => `!${name}`).sort(),
    'The handler',
    'The job "poll"',
    'The predicate',
    'The route "GET /hang"',
    'Work that was aborted',
  ]);
  const { modules } = await read('/api/status');
  expect(modules.find(({ name }: any) => name === 'slow')).toMatchObject({ crashes: 0, errors: 10 });
});
