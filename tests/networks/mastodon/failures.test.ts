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

test('takes a deletion whose first answer was lost as done', async () => {
  const server = await startServer();
  const bot = adapterFor(server);
  const [part] = bot.adapter.composeDelete!(await bot.send(bot.compose({ room: 'public' }, 'Oops')));
  server.intercept(/^DELETE/, (_request, proceed) => proceed().then(() => ({ status: 504 })));
  await expect(bot.adapter.transmit(part!.payload, { key: 'k', number: 1 })).rejects.toThrow('504');
  await expect(bot.adapter.transmit(part!.payload, { key: 'k', number: 2 })).resolves.toBeDefined();
});
