// What happens when the organisation changes under a running bot, or an answer is not what it seems.
import { describe, expect, test } from '@jest/globals';
import { RetryError } from '../../../src/util/errors.js';
import { waitFor } from '../../support/wait.js';
import { ALICE, BOB, GENERAL, group, jidOf, OPS, user } from './organisation.js';
import { results } from './server-rest.js';
import { collect, connected, prepare } from './support.js';

const INFO_CHANGED = { type: 'event', topic: '/api/ryver_info/changed', data: [] };
const FILE = { name: 'a.txt', mime: 'text/plain', base64: btoa('inside') };

describe('the second newcomer within 30 s', () => {
  async function afterTwoNewcomers() {
    const bot = await connected();
    const dave = user(5, 'dave');
    for (const newcomer of [user(4, 'carol'), dave]) {
      bot.server.org.users.push(newcomer);
      bot.server.say('hello', newcomer);
      await bot.synced();
    }
    const { chat, sender, id } = bot.received.at(-1)!;
    expect(sender!.id).toBe(dave.jid);
    bot.server.requests.length = 0;
    return { ...bot, dave, chat: chat!, id };
  }

  test('is answered on the socket, with no request', async () => {
    const { server, post, dave, chat } = await afterTwoNewcomers();
    await post('by chat', { target: { chat } });
    await post('by sender', { target: { user: dave.jid } });
    expect(server.said(dave)).toEqual(['by chat', 'by sender']);
    expect(server.requests).toEqual([]);
  });

  test('gets a file and a reaction, which need one reload', async () => {
    const { server, post, api, dave, chat, id } = await afterTwoNewcomers();
    await Promise.all([
      post('look', { target: { chat }, files: [FILE] }),
      api.messages.react(chat, id, 'wave'),
    ]);
    expect(server.said(dave)).toEqual([expect.stringContaining('a.txt')]);
    expect(server.requests.filter(({ path, query }) => path === 'users' && query.$skip === '0')).toHaveLength(
      1,
    );
  });

  test('is caught up on after a reconnect', async () => {
    const { server, link, connect, clock, texts } = await afterTwoNewcomers();
    server.drop();
    await link.ended;
    await clock.advance(2000);
    const erin = user(6, 'erin');
    server.org.users.push(erin);
    server.say('missed', erin);
    await connect();
    await waitFor(() => texts().includes('missed'));
  });
});

test('a stored chat that the directory lacks is left to Ryver to take or refuse', async () => {
  const { server, post, api } = await connected();
  await api.directory.user({ username: 'nobody' });
  const late = group(30, 'Late');
  server.org.forums.push(late);
  const to = (id: string) => ({ target: { chat: { id, name: '', direct: false } } });
  await post('hi', to(late.jid));
  expect(server.said(late)).toEqual(['hi']);
  await expect(post('hi', to(jidOf(99)))).rejects.toThrow('no such chat');
});

test.each(['in turn', 'at once'])('two changes to one record, made %s, both hold', async (how) => {
  const { server, api } = await connected();
  const calls = [
    () => api.users.setProfile(ALICE, { displayName: 'Al' }),
    () => api.users.setProfile(ALICE, { aboutMe: 'New' }),
    () => api.groups.changeSettings(OPS, { tasksTab: false }),
    () => api.groups.changeSettings(OPS, { topicsTab: false }),
  ];
  if (how === 'at once') await Promise.all(calls.map((call) => call()));
  else for (const call of calls) await call();
  expect(server.org.users[1]).toMatchObject({ displayName: 'Al', aboutMe: 'New', description: 'Engineer' });
  expect(server.org.workrooms[0]!.tabs).toEqual(['chat']);
});

describe('a room gained after the login is heard', () => {
  async function outsideOps() {
    const bot = await prepare();
    const { server } = bot;
    server.needsJoin = true;
    server.org.notJoined.add(OPS.jid);
    await bot.connect();
    await waitFor(() => server.joined.has(GENERAL.jid));
    server.say('too early', OPS);
    const hearsOps = async () => {
      await waitFor(() => server.joined.has(OPS.jid));
      server.say('welcome', OPS);
      await bot.synced();
      expect(bot.texts()).toEqual(['welcome']);
      expect(server.framesOf('team_join').map(({ to }) => to)).toEqual([GENERAL.jid, OPS.jid]);
    };
    return { ...bot, hearsOps };
  }

  test.each<[string, (api: any) => unknown]>([
    ['joins it', (api) => api.groups.join(OPS)],
    ['adds the bot', (api) => api.members.add(OPS, 'bot')],
  ])('when a module %s', async (_how, call) => {
    const { api, hearsOps } = await outsideOps();
    await call(api);
    await hearsOps();
  });

  test('when Ryver announces it, even while the directory is throttled', async () => {
    const { server, api, hearsOps } = await outsideOps();
    await api.directory.user({ username: 'nobody' });
    server.org.notJoined.clear();
    server.push(INFO_CHANGED);
    await hearsOps();
  });

  test('when the first fetch of the rooms fails', async () => {
    const { server, logged, pass, hearsOps } = await outsideOps();
    server.org.notJoined.clear();
    server.onRequest = () => ({ status: 500 });
    server.push(INFO_CHANGED);
    await waitFor(() => logged.some((line) => line.includes("bot's rooms could not be fetched")));
    server.onRequest = undefined;
    await pass(30_000);
    await hearsOps();
  });
});

describe('a call does not resolve when nothing happened', () => {
  test.each([
    ['<!doctype html><p>Sign in', 'is not JSON'],
    [{ error: { message: 'not allowed' } }, 'not allowed'],
  ])('with status 200 and the body %j', async (body, message) => {
    const { server, api } = await connected();
    server.onRequest = () => ({ body });
    await expect(api.users.setRole(2, 'ROLE_ADMIN')).rejects.toThrow(message);
  });

  test('and removes no other member when the filter is ignored', async () => {
    const { server, api } = await connected();
    server.org.members[OPS.jid] = [ALICE, BOB].map((member) => ({
      id: member.id + 80,
      role: 'ROLE_TEAM_MEMBER',
      member,
    }));
    expect(await api.members.get(OPS, 'bob')).toMatchObject({ id: 83 });
    expect(await api.members.removeUser(OPS, 'bot')).toBe(false);
  });
});

describe('a list is whole', () => {
  test("when history comes in Ryver's usual pages, and a message arrives between two", async () => {
    const { server, api } = await prepare();
    server.org.historyPageSize = 50;
    const keys = Array.from({ length: 120 }, () => server.say('old', GENERAL));
    const read: string[] = [];
    for await (const { id } of api.messages.history(GENERAL))
      if (read.push(id) === 1) server.say('new', GENERAL);
    expect(read).toEqual(keys.reverse());
    expect(await collect(api.messages.history(GENERAL, { limit: 80 }))).toHaveLength(80);
  });

  test('or is an error, which leaves the directory as it was', async () => {
    const { server, api } = await connected();
    server.onRequest = () => results({ status: 'maintenance' });
    await expect(api.directory.load()).rejects.toThrow('not a list');
    expect(await collect(api.directory.users())).toHaveLength(3);
  });

  test('or the log says which chats are not caught up on', async () => {
    const { server, connect, logged } = await prepare();
    for (let id = 100; id < 303; id++) server.org.forums.push(group(id, `room${id}`));
    (await connect()).fail(new Error('dropped'));
    await connect();
    expect(logged).toContainEqual(expect.stringMatching(/^warn: .*200 chats. The 5 quietest/));
  });
});

describe('what is safe to repeat', () => {
  test('an upload that fails comes before the message, so it is tried again', async () => {
    const { server, post } = await connected();
    server.onRequest = () => ({ status: 502 });
    await expect(post('look', { files: [FILE] })).rejects.toThrow(RetryError);
  });

  test('a deletion whose answer was lost succeeds, though the next try finds nothing', async () => {
    const { server, post, adapter } = await connected();
    const [part] = adapter.composeDelete!(await post('one'));
    expect(part!.idempotent).toBe(true);
    const transmit = () => adapter.transmit(part!.payload, { key: 'same', number: 1 });
    server.onRequest = () => ((server.org.messages = []), { status: 502 });
    await expect(transmit()).rejects.toThrow('502');
    server.onRequest = undefined;
    await expect(transmit()).resolves.toEqual({});
  });
});

test('a leading mention of the bot stays in the full text', async () => {
  const { server, received, synced } = await connected();
  server.say('@bot is **broken** again', GENERAL);
  await synced();
  expect(received.at(-1)).toMatchObject({ text: 'is broken again', fullText: '@bot is broken again' });
});
