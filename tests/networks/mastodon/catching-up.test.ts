import { expect, test } from '@jest/globals';
import { deferred } from '../../../src/util/deferred.js';
import { waitFor } from '../../support/wait.js';
import { adapterFor, connected, startServer, REFETCH_INTERVAL_MS } from './setup.js';

const numbers = (count: number) => Array.from({ length: count }, (_, index) => String(index));
const CATCH_UP = /notifications\?min_id/;

test('answers nothing old on the very first run, but all that comes while it connects', async () => {
  const server = await startServer();
  const { world } = server;
  world.followed.add('ada');
  world.say('ada', '@bot old');
  world.say('ada', 'old post');
  server.intercept(/timelines\/home/, (_request, proceed) => (world.say('cy', '@bot new'), proceed()));
  const bot = adapterFor(server);
  await bot.connect();
  await bot.caughtUp();
  expect(bot.received).toMatchObject([{ text: 'new', caughtUp: true }]);
});

test('catches up on a long gap after a restart, oldest first and once each', async () => {
  const { server, world, bot, link } = await connected();
  await bot.hear('ada', '@bot before');
  link.fail(new Error('stopped'));
  world.followed.add('cy');
  for (const number of numbers(1200)) world.say('ada', `@bot ${number}`);
  for (const number of numbers(100)) world.say('cy', number);

  const restarted = adapterFor(server, { state: bot.state });
  (await restarted.connect().finally(() => restarted.caughtUp())).fail(new Error('dropped'));
  await restarted.connect();
  await restarted.caughtUp();
  expect(restarted.texts('message')).toEqual(numbers(1200));
  expect(restarted.texts('post')).toEqual(numbers(100));
});

test('keeps live mentions behind an unfinished catch-up, and loses none when it is cut short', async () => {
  const { server, world, bot, link } = await connected();
  link.fail(new Error('dropped'));
  for (const number of numbers(100)) world.say('ada', `@bot ${number}`);
  const stalled = deferred();
  server.intercept(/notifications\?min_id=80/, () => (stalled.resolve(), new Promise(() => undefined)));
  const second = await bot.connect();
  await stalled.promise;
  world.say('ada', '@bot 100');
  await server.streaming.ping();
  expect(bot.texts('message')).toEqual(numbers(80));
  second.fail(new Error('dropped'));
  await bot.connect();
  await bot.caughtUp();
  expect(bot.texts('message')).toEqual(numbers(101));
});

test('finds a mention that the stream left out, though a later one came', async () => {
  const { server, world, bot } = await connected();
  const silent = world.say('ada', 'lost');
  world.notify('mention', 'ada', silent, { streamed: false });
  await bot.hear('ada', '@bot later');
  for (let waited = 0; waited < REFETCH_INTERVAL_MS; waited += 60_000) {
    await server.streaming.ping();
    await bot.clock.advance(60_000);
  }
  await bot.caughtUp();
  expect(bot.texts('message')).toEqual(['later', 'lost']);
});

test('repeats nothing after more live mentions than it remembers, even if no fetch worked', async () => {
  const { server, world, bot, link } = await connected();
  let failing = true;
  server.intercept(CATCH_UP, (_request, proceed) => (failing ? { status: 503 } : proceed()), Infinity);
  for (const number of numbers(1100)) world.say('ada', `@bot ${number}`);
  await server.streaming.ping();
  link.fail(new Error('dropped'));
  failing = false;
  await bot.connect();
  await bot.caughtUp();
  expect(bot.texts('message')).toEqual(numbers(1100));
});

test('goes on catching up after a server error and a rate limit', async () => {
  const { server, world, bot, link } = await connected();
  link.fail(new Error('dropped'));
  world.say('ada', '@bot missed');
  const reset = new Date(bot.clock.now() + 40_000).toISOString();
  server.intercept(CATCH_UP, () => ({ status: 502 }));
  server.intercept(CATCH_UP, () => ({ status: 429, headers: { 'X-RateLimit-Reset': reset } }));
  await bot.connect();
  await waitFor(() => bot.clock.nextDelay() === 1000 && bot.clock.refetchesPending === 1);
  await bot.clock.advance(1000);
  await waitFor(() => bot.clock.nextDelay()! <= 40_000);
  expect(bot.clock.nextDelay()).toBeGreaterThanOrEqual(39_000);
  await bot.clock.advance(40_000);
  await bot.caughtUp();
  expect(bot.texts('message')).toEqual(['missed']);
});

test('starts afresh when the credentials are those of another account', async () => {
  const { bot } = await connected();
  const other = await startServer();
  other.world.say('ada', '@bot old');
  const moved = adapterFor(other, { state: bot.state });
  await moved.connect();
  await moved.caughtUp();
  expect(moved.received).toEqual([]);
});
