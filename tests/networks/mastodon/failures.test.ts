import { expect, test } from '@jest/globals';
import { file } from '../../../src/api/rich.js';
import { FatalError, RefusedError, RetryError } from '../../../src/util/errors.js';
import { waitFor } from '../../support/wait.js';
import { adapterFor, connected, startServer } from './setup.js';

const HOUR = 3600_000;
const POSTING = /^POST .*statuses$/;

test.each([
  [401, FatalError],
  [403, RefusedError],
  [422, RefusedError],
  [429, RetryError],
  [502, Error],
])('tells the sender what to do about a %d', async (status, type) => {
  const server = await startServer();
  server.intercept(POSTING, () => ({ status }));
  const error = await adapterFor(server)
    .api.post('hi')
    .catch((thrown: Error) => thrown);
  expect([FatalError, RefusedError, RetryError, Error].find((each) => error instanceof each)).toBe(type);
});

test("waits for the reset by the server's clock, and calls no more until then", async () => {
  const server = await startServer();
  const bot = adapterFor(server);
  server.now = () => Date.UTC(2020, 0, 1) + bot.clock.monotonic();
  Object.assign(server.limits.posts, { used: 300, reset: server.now() + 2 * HOUR });
  await expect(bot.api.post('hi')).rejects.toMatchObject({ delay: 2 * HOUR, scope: 'account' });
  await bot.clock.advance(HOUR);
  await expect(bot.api.post('hi')).rejects.toMatchObject({ delay: HOUR });
  expect((await bot.api.me()).acct).toBe('bot');
  await bot.clock.advance(HOUR);
  await bot.api.post('hi');
  expect(server.requestsTo(POSTING).map((request) => request.status)).toEqual([429, 200]);
});

test.each(['an edit', 'a call with a limit of its own'])(
  'goes on reading and connecting after a 429 for %s',
  async (what) => {
    const { server, bot } = await connected();
    const { id } = await bot.api.post('hi');
    Object.assign(server.limits.posts, { used: 300, reset: server.now() + 2 * HOUR });
    server.intercept(/reports/, () => ({ status: 429, headers: { 'Retry-After': '7200' } }));
    const call = what === 'an edit' ? bot.api.edit(id, 'ho') : bot.api.request('POST', '/api/v1/reports');
    await expect(call).rejects.toThrow(what === 'an edit' ? 'limit for posts' : 'limit for actions');
    await bot.connect();
    expect((await bot.api.me()).acct).toBe('bot');
  },
);

test('stops uploading when the headers say that none are left, and goes on posting', async () => {
  const server = await startServer();
  const bot = adapterFor(server);
  server.limits.uploads.limit = 1;
  const image = file(Buffer.from('png'), { name: 'a.png' });
  await bot.api.post(image);
  await expect(bot.api.post(image)).rejects.toMatchObject({ scope: 'chat' });
  await bot.api.post('Text still works');
  expect(server.requests.map((request) => request.status)).toEqual([200, 200, 200]);
});

test('makes a read wait for the general limit, which holds posts back too', async () => {
  const server = await startServer();
  const bot = adapterFor(server);
  Object.assign(server.limits.all, { used: 300, reset: server.now() + 60_000 });
  const reading = bot.api.me();
  await waitFor(() => bot.clock.nextDelay());
  await expect(bot.api.post('hi')).rejects.toBeInstanceOf(RetryError);
  await bot.clock.advance(61_000);
  expect((await reading).acct).toBe('bot');
  expect(server.requests.map((request) => request.status)).toEqual([429, 200]);
});

test('knows that nothing was posted while the instance refuses connections', async () => {
  const server = await startServer();
  const bot = adapterFor(server);
  await server.close();
  await expect(bot.api.post('hi')).rejects.toBeInstanceOf(RetryError);
});

test('gives up a post in flight when the link ends', async () => {
  const { server, bot, link } = await connected();
  server.intercept(POSTING, () => (link.fail(new Error('dropped')), new Promise(() => undefined)));
  await expect(bot.api.post('hi')).rejects.toThrow('dropped');
});

test('looks up the parent of a post through an outage, for as long as the post may wait', async () => {
  const { server, world, bot } = await connected();
  const replyTo = world.say('ada', 'Hi').id;
  server.intercept(/^GET .*statuses/, () => ({ status: 502 }), 2);
  await expect(bot.api.post('Too late', { replyTo, expires: 0.5 })).rejects.toThrow('502');
  const posting = bot.api.post('Hello', { replyTo });
  await waitFor(() => bot.clock.nextDelay() === 1000);
  await bot.clock.advance(1000);
  expect(await posting).toMatchObject({ in_reply_to_id: replyTo });
});

test('loses at most one status to an outage where none can be resent', async () => {
  const { server, world, bot } = await connected({ software: 'gotosocial' });
  server.intercept(POSTING, () => ({ status: 503 }));
  await expect(bot.api.post('busy')).rejects.toBeInstanceOf(RetryError);
  await bot.api.me();
  server.intercept(/./, () => ({ status: 502 }), 2);
  await expect(bot.api.post('one')).rejects.not.toBeInstanceOf(RetryError);
  await expect(bot.api.post('two')).rejects.toBeInstanceOf(RetryError);
  await bot.api.post('two');
  expect(server.requestsTo(POSTING).map(({ body }) => body.status)).toEqual(['busy', 'one', 'two']);

  server.intercept(/^GET .*media/, () => ({ status: 502 }));
  await expect(bot.api.post(file(Buffer.from('mp4'), { name: 'a.mp4' }))).rejects.toBeInstanceOf(RetryError);
  expect(world.posts).toHaveLength(1);
});

test("never takes a 404 for somebody else's status as its deletion", async () => {
  const { world, bot } = await connected();
  const { payload } = bot.adapter.composeRaw(
    `DELETE /api/v1/statuses/${world.say('ada', 'Hi').id}`,
    undefined,
  );
  await expect(bot.adapter.transmit(payload, { key: 'k', number: 2 })).rejects.toMatchObject({ status: 404 });
});

test('takes a deletion whose first answer was lost as done', async () => {
  const server = await startServer();
  const bot = adapterFor(server);
  const [part] = bot.adapter.composeDelete!(await bot.send(bot.compose({ room: 'public' }, 'Oops')));
  server.intercept(/^DELETE/, (_request, proceed) => proceed().then(() => ({ status: 504 })));
  await expect(bot.adapter.transmit(part!.payload, { key: 'k', number: 1 })).rejects.toThrow('504');
  await expect(bot.adapter.transmit(part!.payload, { key: 'k', number: 2 })).resolves.toBeDefined();
});
