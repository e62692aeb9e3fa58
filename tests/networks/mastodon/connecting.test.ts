import { expect, test } from '@jest/globals';
import { credentialsSchema } from '../../../src/networks/mastodon/credentials.js';
import { readInstance } from '../../../src/networks/mastodon/instance.js';
import { FatalError, RetryError } from '../../../src/util/errors.js';
import { adapterFor, connected, startServer } from './setup.js';

test.each([
  [{ url: 'mastodon.example', access_token: 't' }, /no path/],
  [{ url: 'https://mastodon.example/@bot', access_token: 't' }, /no path/],
  [{ url: 'https://mastodon.example/', access_token: 'Bearer t' }, /no spaces/],
])('refuses the credentials %j', (credentials, remedy) => {
  expect(credentialsSchema.safeParse(credentials).error?.issues).toMatchObject([
    { message: expect.stringMatching(remedy) },
  ]);
});

test('falls back to the first version of the instance API, and remembers its limit', async () => {
  const server = await startServer();
  server.api.maxCharacters = 1000;
  server.intercept(/v2\/(instance|notifications)/, () => ({ status: 404 }), 2);
  const bot = adapterFor(server);
  await bot.connect();
  expect(server.online).toBe(true);
  const restarted = adapterFor(server, { state: bot.state });
  expect(restarted.compose({ room: 'public' }, 'x'.repeat(1000))).toHaveLength(1);
});

test('never sends the token of an https instance to an unencrypted stream', () => {
  const instance = { urls: { streaming_api: 'ws://stream.example' } };
  expect(readInstance(instance, 'https://home.example').streamingUrl).toBe(
    'wss://stream.example/api/v1/streaming',
  );
  expect(readInstance({}, 'https://home.example').streamingUrl).toBe('wss://home.example/api/v1/streaming');
});

test('warns once that the policy holds back direct messages, and only if it does', async () => {
  const { server, bot: untroubled, link } = await connected();
  expect(untroubled.logged).toEqual([]);
  link.fail(new Error('gone'));
  server.api.policy = { for_private_mentions: 'filter', for_not_following: 'accept' };
  const bot = adapterFor(server);
  (await bot.connect()).fail(new Error('gone'));
  await bot.connect();
  expect(bot.logged).toEqual([expect.stringMatching(/^warn: .*holds back direct messages.*Accept/)]);
});

test('stops for a wrong token, whether the API or the stream refuses it', async () => {
  const server = await startServer();
  const wrong = adapterFor(server, { credentials: { access_token: 'wrong' } });
  await expect(wrong.connect()).rejects.toMatchObject({ credentialsRefused: true });
  server.intercept(/timelines\/home/, () => (server.revokeToken(), { json: [] }));
  await expect(adapterFor(server).connect()).rejects.toMatchObject({ credentialsRefused: true });
  expect(server.streaming.upgrades).toBe(1);
});

test('stops, naming the scope, for a token that cannot read notifications or the stream', async () => {
  const server = await startServer();
  server.intercept(/v1\/notifications/, () => ({ status: 403, json: { error: 'No scope' } }));
  server.streaming.lacksScope = true;
  for (const what of [/scope "read" to get its notifications/, /may not read the stream/]) {
    const connecting = adapterFor(server).connect();
    await expect(connecting).rejects.toBeInstanceOf(FatalError);
    await expect(connecting).rejects.toThrow(what);
  }
});

test("stops for an address that is no instance, but not for a proxy's page at one that was", async () => {
  const { server, bot } = await connected();
  server.intercept(/verify_credentials/, () => ({ status: 404 }), 2);
  await expect(bot.connect()).rejects.not.toBeInstanceOf(FatalError);
  await expect(adapterFor(server).connect()).rejects.toThrow('Check that "url"');
});

test('asks the reconnect loop to wait out a rate limit', async () => {
  const server = await startServer();
  server.limits.all.limit = 0;
  const error = await adapterFor(server)
    .connect()
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RetryError);
  expect(error.delay).toBeGreaterThanOrEqual(300_000);
});

test('lives on pings alone, and ends after 75 s without one', async () => {
  const { server, bot, link } = await connected();
  for (let beat = 0; beat < 4; beat++) {
    await bot.clock.advance(30_000);
    await server.streaming.ping();
  }
  await bot.clock.advance(74_000);
  expect(link.signal.aborted).toBe(false);
  await bot.clock.advance(1000);
  expect((await link.ended).message).toMatch(/silent/);
});
