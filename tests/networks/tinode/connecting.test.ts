import { describe, expect, test } from '@jest/globals';
import { tinode } from '../../../src/networks/tinode/index.js';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { FatalError, RefusedError, RetryError } from '../../../src/util/errors.js';
import { waitFor } from '../../support/wait.js';
import { botOn, gardenClub, holdNext, startServer } from './support.js';

const NO_PASSWORD = { username: undefined, password: undefined };
const schemes = (server: { sent(code: string): any[] }) => server.sent('login').map(({ scheme }) => scheme);

test.each([
  [{ url: 'localhost:6060', token: 't' }, 'url'],
  [{ url: 'http://name:secret@localhost', token: 't' }, 'url'],
  [{ api_key: 'with space', token: 't' }, 'api_key'],
  [{ username: 'lantern' }, 'password'],
  [{ password: 'secret' }, 'username'],
  [{}, 'username'],
])('the credentials %j are refused for their %s', (keys, key) => {
  const { error } = tinode.credentials.safeParse({ url: 'http://localhost:6060', api_key: 'key', ...keys });
  expect(error?.issues.map(({ path }) => path)).toEqual([[key]]);
});

describe('logging in', () => {
  test('uses the password once, then the stored token, also after a restart', async () => {
    const { server, bot, away } = await gardenClub();
    await away(() => undefined);
    await botOn(server, { state: bot.state }).connect();
    expect(schemes(server)).toEqual(['basic', 'token', 'token']);
  });

  test('keeps every token, and the encoded password, from logs and modules', async () => {
    const { server, bot, away } = await gardenClub();
    await away(() => undefined);
    const secrets = [...server.world.tokens.keys(), server.sent('login')[0].secret];
    expect(bot.secrets).toEqual(expect.arrayContaining(secrets));
    for (const secret of secrets) expect(JSON.stringify(bot.received)).not.toContain(secret);
  });

  test('does not use a token that was stored for other credentials', async () => {
    const { server, bot } = await gardenClub();
    server.person('Other');
    const other = botOn(server, { state: bot.state, credentials: { username: 'other' } });
    await other.connect();
    expect((await other.api.profile()).name).toBe('Other');
  });

  test.each([
    ['expired', Buffer.alloc(50).toString('base64')],
    ['too short', 'c2hvcnQ='],
    ['not base64', 'no token'],
  ])('tries the password after a token that is %s', async (_why, token) => {
    const server = await startServer();
    await botOn(server, { credentials: { token } }).connect();
    expect(schemes(server)).toEqual(['token', 'basic']);
  });

  test.each([
    ['a wrong password', {}, { password: 'not-it' }, /Check "username" and "password"/, true],
    ['a bad token', {}, { ...NO_PASSWORD, token: 'c2hvcnQ=' }, /Give a new "token"/, true],
    ['a wrong API key', {}, { api_key: 'wrong' }, /"api_key"/, false],
    ['a suspended account', { suspended: true }, {}, /suspended/, false],
    ['an unconfirmed account', { unconfirmed: true }, {}, /confirmed/, false],
  ])('stops for good on %s', async (_why, bot, credentials, message, credentialsRefused) => {
    const server = await startServer({ bot });
    const error = await botOn(server, { credentials })
      .connect()
      .catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(FatalError);
    expect(error).toMatchObject({ message: expect.stringMatching(message), credentialsRefused });
    expect(server.sent('login').length).toBeLessThan(2);
  });

  test.each([
    ['hi', 505, true],
    ['login', 500, false],
    ['login', 503, false],
  ])('takes %s answered with %i as fatal: %s', async (code, status, fatal) => {
    const server = await startServer();
    void holdNext(server, code).then((request) => request.ctrl(status));
    const error = await botOn(server)
      .connect()
      .catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(Error);
    expect(error instanceof FatalError).toBe(fatal);
  });

  test('renews its token half way through its life, so a bot without a password is never locked out', async () => {
    const server = await startServer();
    const first = server.world.issueToken(server.bot);
    server.intercept = (request) => {
      if (request.code !== 'login' || request.body.secret !== first) return false;
      request.peer.user = server.bot;
      const expires = new Date(Date.now() + 100_000).toISOString();
      request.ctrl(200, { user: server.bot.id, token: server.world.issueToken(server.bot), expires });
      return true;
    };
    const clock = new ManualClock();
    const bot = botOn(server, { clock, credentials: { ...NO_PASSWORD, token: first } });
    const link = await bot.connect();
    await clock.advance(60_000);
    await waitFor(() => bot.secrets.length === 2 && server.connections === 1);
    expect(link.signal.aborted).toBe(false);

    server.world.tokens.delete(bot.secrets[0]!);
    await bot.connect();
    expect(server.sent('login').map(({ secret }) => secret)).toEqual([first, ...bot.secrets.slice(0, 2)]);
  });
});

describe('the link', () => {
  test('is probed, and ends when the server falls silent', async () => {
    const clock = new ManualClock();
    const { server, bot, link } = await gardenClub({}, { clock });
    for (let probes = 1; probes <= 4; probes++) {
      await clock.advance(30_000);
      await waitFor(() => server.probes === probes);
      await bot.api.tags();
    }
    expect(link.signal.aborted).toBe(false);
    server.answersProbes = false;
    await clock.advance(75_000);
    expect((await link.ended).message).toMatch(/silent/);
  });

  test('survives frames that make no sense', async () => {
    const { server, bot, alice, group } = await gardenClub();
    const odd = [
      '0',
      'null',
      '{"data":',
      '{"news":{}}',
      '{"data":{}}',
      '{"pres":{}}',
      '{"info":{"topic":7}}',
    ];
    for (const frame of [...odd, '{"ctrl":{"code":400,"text":"malformed"}}']) server.push(frame);
    server.push({ pres: { topic: group, what: 'react', src: alice.id } });
    alice.say(group, 'still here');
    await bot.hears('still here');
  });

  test('attaches to hundreds of chats with few requests in flight', async () => {
    const server = await startServer();
    const people = Array.from({ length: 200 }, (_, index) => server.person(`Person ${index}`));
    for (const person of people) person.join(server.bot.id);
    let [waiting, most] = [0, 0];
    server.intercept = (request) => {
      most = Math.max(most, ++waiting);
      setImmediate(() => {
        waiting--;
        server.handle(request);
      });
      return true;
    };
    const bot = botOn(server);
    await bot.connect();
    await Promise.all(people.map(({ id }) => bot.api.profile(id)));
    await waitFor(() => people.every(({ id }) => server.isBotAttached(id)));
    expect(most).toBeLessThanOrEqual(16);
  });
});

describe('a message', () => {
  test('that gets no answer times out, and is not one to send again', async () => {
    const clock = new ManualClock();
    const { server, bot, group } = await gardenClub({}, { clock });
    const held = holdNext(server, 'pub');
    const sending = bot.say(group, 'hello').catch((error: unknown) => error);
    await held;
    await clock.advance(15_000);
    const error = await sending;
    expect(error).toMatchObject({ message: expect.stringMatching(/did not answer "pub"/) });
    expect(error).not.toBeInstanceOf(RetryError);
    expect(server.sent('pub')).toHaveLength(1);
  });

  test('that gets no answer ends the link, unless the server has sent anything else meanwhile', async () => {
    const clock = new ManualClock();
    const { server, bot, group, link } = await gardenClub({}, { clock });
    for (const isDead of [false, true]) {
      const held = holdNext(server, 'pub');
      const sending = bot.say(group, 'hello').catch(() => undefined);
      await held;
      if (!isDead) await bot.api.tags();
      await clock.advance(15_000);
      await sending;
      expect(link.signal.aborted).toBe(isDead);
    }
  });

  test('whose chat cannot be attached for a fault of the server may be sent again', async () => {
    const { server, bot, group, away } = await gardenClub();
    server.intercept = (request) =>
      request.code === 'sub' && request.body.topic === group && (request.ctrl(500), true);
    await away(() => undefined);
    await expect(bot.say(group, 'hello')).rejects.toBeInstanceOf(RetryError);
  });

  test('is marked as safe to resend only if a repeat does no harm', async () => {
    const { adapter } = botOn(await startServer());
    const isSafe = (code: string, json: object) =>
      !!adapter.composeRaw(code, { topic: 'grpA', ...json }).idempotent;
    expect([isSafe('set', { desc: {} }), isSafe('del', { what: 'msg' })]).toEqual([true, true]);
    expect([isSafe('pub', {}), isSafe('set', { cred: {} }), isSafe('sub', { topic: 'new' })]).not.toContain(
      true,
    );
  });

  test.each([
    [400, RefusedError],
    [403, RefusedError],
    [404, RefusedError],
    [422, RefusedError],
    [500, RefusedError],
    [502, RetryError],
    [503, RetryError],
  ])('answered with %i fails with the fitting error', async (status, type) => {
    const { server, bot, group } = await gardenClub();
    void holdNext(server, 'pub').then((request) => request.ctrl(status));
    await expect(bot.say(group, 'hello')).rejects.toBeInstanceOf(type);
    expect(server.sent('pub')).toHaveLength(1);
  });

  test('answered with 409 is sent once more, after attaching', async () => {
    const { server, bot, alice, group } = await gardenClub();
    server.world.evict(server.world.topics.get(group)!, bot.id);
    await bot.say(group, 'hello');
    expect(alice.texts(group)).toEqual(['hello']);

    server.intercept = (request) => request.code === 'pub' && (request.ctrl(409), true);
    await expect(bot.say(group, 'again')).rejects.toMatchObject({ status: 409 });
    expect(server.sent('pub')).toHaveLength(4);
  });

  test('whose link ends while its chat is being attached may be sent again', async () => {
    const { server, bot, group, away } = await gardenClub();
    const held = holdNext(server, 'sub', ({ topic }) => topic === group);
    await away(() => undefined);
    await held;
    const sending = bot.say(group, 'hello');
    server.drop();
    await expect(sending).rejects.toBeInstanceOf(RetryError);
  });
});
