// The server lists a bot's chats in pages, and does not announce every change to them.
import { describe, expect, test } from '@jest/globals';
import { waitFor } from '../../support/wait.js';
import { botOn, gardenClub, holdNext, startServer } from './support.js';

describe('listing', () => {
  test('reaches every one of 1,100 chats, in small pages', async () => {
    const server = await startServer();
    const people = Array.from({ length: 1100 }, (_, index) => server.person(`Person ${index}`));
    for (const person of people) person.say(server.bot.id, 'old');
    // Only the last person stays online, which keeps the server quick.
    const last = people.at(-1)!;
    for (const person of people.slice(0, -1)) server.world.peers.delete(person.peer);
    const bot = botOn(server);
    await bot.connect();
    await waitFor(() => server.sent('sub').length === 1101);
    await bot.say(last.id, 'Reminder');
    last.say(bot.id, 'new');
    await bot.hears('new');
    expect(bot.texts()).toEqual(['new']);
    expect(last.texts(bot.id)).toEqual(['Reminder']);
    const pages = bot.received.map(
      ({ json }: any) => json.sub?.filter(({ updated }: any) => updated).length ?? 0,
    );
    expect(Math.max(...pages)).toBe(64);
    expect((await bot.api.chats()).map(({ name }: any) => name)).toEqual(
      people.map(({ user }) => user.public.fn),
    );
  });

  test('gets past a page of chats that changed at one moment, or that the bot has left', async () => {
    const server = await startServer();
    const alice = server.person('Alice');
    const create = (count: number) =>
      Array.from({ length: count }, () => alice.createGroup('Plot', server.bot.id));
    const left = create(100);
    for (const group of left) alice.kick(group, server.bot.id);
    const tied = create(100);
    const moment = server.world.now();
    for (const group of tied) server.world.topics.get(group)!.touched = moment;
    for (const group of left) alice.say(group, 'without the bot');
    const groups = [...tied, ...create(1)];

    const bot = botOn(server);
    await bot.connect();
    expect((await bot.api.chats()).map(({ id }: any) => id).sort()).toEqual(groups.sort());
    await waitFor(() => groups.every((group) => server.isBotAttached(group)));
    expect(left.filter((group) => server.isBotMember(group))).toEqual([]);
  });

  test('does not take a chat for empty, or nameless, because a later page leaves that out', async () => {
    const server = await startServer();
    const alice = server.person('Alice');
    const group = alice.createGroup('Garden club');
    alice.say(group, 'old');
    for (let count = 0; count < 70; count++) alice.createGroup('Plot', server.bot.id);
    alice.grant(group, server.bot.id);
    const bot = botOn(server);
    await bot.connect();
    await bot.follows(group);
    alice.say(group, 'new');
    await bot.hears('new');
    expect(bot.texts()).toEqual(['new']);
    expect((await bot.api.chats()).at(-1)).toMatchObject({ id: group, name: 'Garden club', seq: 2 });
  });

  test('does not undo a kick that comes between its pages', async () => {
    const { server, bot, alice, group } = await gardenClub();
    server.drop();
    const held = holdNext(server, 'get', ({ sub }) => sub?.limit === 1024);
    const connecting = bot.connect();
    const lastPage = await held;
    alice.kick(group, bot.id);
    lastPage.ctrl(204, { what: 'sub' });
    await connecting;
    await expect(bot.say(group, 'hello')).rejects.toThrow(/not in/);
    expect(server.isBotMember(group)).toBe(false);
  });

  test('passes over a deleted account without a warning', async () => {
    const { server, bot, group, away } = await gardenClub();
    const bob = server.person('Bob');
    await away(() => {
      bob.join(bot.id);
      bob.user.deleted = true;
    });
    await waitFor(() => bot.logged.some((line) => line.includes(bob.id)));
    await bot.follows(group);
    expect(bot.logged.filter((line) => line.includes(bob.id) && !line.startsWith('debug'))).toEqual([]);
  });
});

describe('while the bot is offline', () => {
  test.each([
    ['was empty', []],
    ['it had heard', ['heard']],
  ])(
    'a kick and a new invitation skip what was said in between, in a group that %s',
    async (_state, heard) => {
      const { server, bot, alice, group, away } = await gardenClub();
      for (const text of heard) alice.say(group, text);
      await waitFor(() => server.sent('note').length === heard.length);
      await away(() => {
        alice.kick(group, bot.id);
        alice.say(group, 'behind its back');
        alice.grant(group, bot.id);
        alice.say(group, 'welcome back');
      });
      await bot.hears('welcome back');
      expect(bot.texts()).toEqual([...heard, 'welcome back']);
    },
  );

  test.each([0, 1])('new permissions skip nothing, in a group that had %i old messages', async (count) => {
    const { server, bot, alice, away } = await gardenClub();
    const group = alice.createGroup('Orchard');
    if (count > 0) alice.say(group, 'old');
    alice.grant(group, bot.id);
    await bot.follows(group);
    await waitFor(() => server.sent('note').length === count);
    await away(() => {
      alice.say(group, 'before');
      alice.grant(group, bot.id, 'JRWPSD');
      alice.say(group, 'after');
    });
    await bot.hears('after');
    expect(bot.texts()).toEqual(['before', 'after']);
  });
});

test('the permission P is taken up, so that deletions arrive', async () => {
  const { server, bot, alice } = await gardenClub();
  const group = alice.createGroup('Orchard');
  alice.grant(group, bot.id, 'JRW');
  await bot.follows(group);
  alice.grant(group, bot.id, 'JRWP');
  await waitFor(() => server.world.topics.get(group)!.may(bot.id, 'P'));
  alice.deleteMessages(group, alice.say(group, 'oops'));
  await waitFor(() => bot.ofKind('delete').length === 1);
});

describe('in a private chat', () => {
  async function privateChat() {
    const club = await gardenClub();
    const { alice, bot } = club;
    for (const text of ['one', 'two']) alice.say(bot.id, text);
    await bot.hears('two');
    await bot.follows(alice.id);
    return { ...club, deleteChat: () => alice.request('del', { topic: bot.id, what: 'topic', hard: true }) };
  }

  test('a new display name is picked up, and is what the profile says', async () => {
    const { bot, alice } = await privateChat();
    alice.request('set', { topic: 'me', desc: { public: { fn: 'Alicia' } } });
    alice.say(bot.id, 'renamed');
    expect(await bot.hears('renamed')).toMatchObject({
      sender: { name: 'Alicia' },
      chat: { name: 'Alicia' },
    });
    expect(await bot.api.profile(alice.id)).toMatchObject({ name: 'Alicia', public: { fn: 'Alicia' } });
  });

  test('closing and reopening it is no leave and no join', async () => {
    const { bot, alice, deleteChat } = await privateChat();
    deleteChat();
    alice.say(bot.id, 'back');
    await bot.hears('back');
    expect([...bot.ofKind('join'), ...bot.ofKind('leave')]).toEqual([]);
  });

  test('the bot hears it from the start after the other side has deleted it for good', async () => {
    const { bot, alice, deleteChat } = await privateChat();
    deleteChat();
    deleteChat();
    expect(alice.say(bot.id, 'again')).toBe(1);
    await bot.hears('again');
    alice.say(bot.id, 'and again');
    await bot.hears('and again');
    expect(bot.texts()).toEqual(['one', 'two', 'again', 'and again']);
  });

  test('once it is deleted for good, only a message to the user starts it again', async () => {
    const { bot, alice, deleteChat } = await privateChat();
    deleteChat();
    deleteChat();
    await expect(bot.say(alice.id, 'a reply')).rejects.toThrow(/not in/);
    await bot.say('', 'hello', { target: { user: alice.id } });
    alice.say(bot.id, 'answer');
    expect((await bot.hears('answer')).id).toBe(`${alice.id}:2`);
  });
});
