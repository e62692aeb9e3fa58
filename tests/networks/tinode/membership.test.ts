import { expect, test } from '@jest/globals';
import { RefusedError } from '../../../src/util/errors.js';
import { waitFor } from '../../support/wait.js';
import { gardenClub, holdNext } from './support.js';

test("a stranger's very first messages arrive in order, with their name", async () => {
  const { server, bot } = await gardenClub();
  const bob = server.person('Bob');
  bob.say(bot.id, '!help');
  bob.say(bot.id, 'hello?');
  expect(await bot.hears('hello?')).toMatchObject({
    code: 'data',
    id: `${bob.id}:2`,
    sender: { id: bob.id, name: 'Bob' },
    chat: { id: bob.id, name: 'Bob', direct: true },
  });
  expect(bot.texts()).toEqual(['!help', 'hello?']);
});

test('an invitation is followed, and what was said before it is not answered', async () => {
  const { bot, alice } = await gardenClub();
  const group = alice.createGroup('Orchard');
  alice.say(group, 'before');
  alice.grant(group, bot.id);
  alice.say(group, 'after');
  expect((await bot.hears('after')).chat).toEqual({ id: group, name: 'Orchard', direct: false });
  expect(bot.texts()).toEqual(['after']);
});

test.each(['kick', 'ban', 'deletion'])('after a %s, neither a reply nor a reconnect rejoins', async (how) => {
  const { server, bot, alice, group, away } = await gardenClub();
  if (how === 'kick') alice.kick(group, bot.id);
  else if (how === 'ban') alice.grant(group, bot.id, 'N');
  else alice.request('del', { topic: group, what: 'topic' });
  await expect(bot.say(group, 'too late')).rejects.toThrow(/not in grp.*bot\.tinode\.join/);
  await away(() => undefined);
  await expect(bot.say(group, 'later still')).rejects.toBeInstanceOf(RefusedError);
  await expect(bot.api.history(group)).rejects.toBeInstanceOf(RefusedError);
  expect(server.sent('sub', group)).toHaveLength(1);
});

test('a kick while it was away is noticed, and a new invitation skips what was said in between', async () => {
  const { server, bot, alice, group, away } = await gardenClub();
  await away(() => alice.kick(group, bot.id));
  await expect(bot.say(group, 'waiting reply')).rejects.toBeInstanceOf(RefusedError);
  expect(server.isBotMember(group)).toBe(false);
  alice.say(group, 'behind its back');
  alice.grant(group, bot.id);
  alice.say(group, 'welcome back');
  await bot.hears('welcome back');
  expect(bot.texts()).toEqual(['welcome back']);
});

test('a list of chats that is older than a kick does not undo it', async () => {
  const { server, bot, alice, group } = await gardenClub();
  const held = holdNext(server, 'get', ({ topic }) => topic === 'me');
  const other = alice.createGroup('Orchard', bot.id);
  const listing = await held;
  alice.kick(group, bot.id);
  listing.meta({ sub: [group, other].map((topic) => ({ topic, acs: { mode: 'JRWPS' } })) });
  await bot.follows(other);
  expect(server.isBotMember(group)).toBe(false);
});

test('a kick that crosses the request to attach is honoured', async () => {
  const { server, bot, alice, group, away } = await gardenClub();
  const held = holdNext(server, 'sub', ({ topic }) => topic === group);
  await away(() => undefined);
  const attaching = await held;
  alice.kick(group, bot.id);
  server.handle(attaching);
  expect(server.isBotMember(group)).toBe(true);
  await waitFor(() => !server.isBotMember(group));
});

test('only a message addressed to a user starts a private chat', async () => {
  const { server, bot } = await gardenClub();
  const bob = server.person('Bob');
  await expect(bot.say(bob.id, 'a reply')).rejects.toBeInstanceOf(RefusedError);
  await bot.say('', 'hello', { target: { user: bob.id } });
  bob.say(bot.id, 'who is this?');
  await bot.hears('who is this?');
  expect(bob.texts(bot.id)).toEqual(['hello']);
  await expect(bot.say('', 'hi', { target: { user: 'usrNobody' } })).rejects.toMatchObject({ status: 404 });
  expect(() => bot.say('', 'hi', { target: { user: 'Bob' } })).toThrow(/needs an id/);
});

test('joining, leaving and being banned are told apart from attaching and from other permissions', async () => {
  const { server, bot, alice, group } = await gardenClub();
  const bob = server.person('Bob');
  bob.join(group);
  alice.grant(group, bob.id, 'JRP');
  bob.request('leave', { topic: group, unsub: true });
  bob.join(group);
  alice.grant(group, bob.id, 'N');
  const aboutBob = () => bot.received.filter(({ sender }) => sender?.id === bob.id);
  await waitFor(() => aboutBob().length === 8);
  expect(
    aboutBob()
      .map(({ kind }) => kind)
      .join(' '),
  ).toBe('join presence other leave presence join presence leave');
  expect(aboutBob()[0]).toMatchObject({ sender: { name: 'Bob' }, chat: { id: group } });
});

test('owners and those who may approve are moderators, for as long as they are', async () => {
  const { server, bot, alice, group } = await gardenClub();
  const bob = server.person('Bob');
  const isModerator = (id: string) => bot.adapter.isModerator!(id, group);
  bob.join(group);
  bob.request('set', { topic: group, sub: { mode: 'JRWPSA' } });
  await bot.follows(group);
  expect([isModerator(alice.id), isModerator(bob.id)]).toEqual([true, false]);
  // Wanting it is not enough. A change to the bot's own permissions has it read the members again.
  alice.grant(group, bot.id, 'JRWP');
  await waitFor(() => server.sent('get', group).filter(({ what }) => what === 'desc').length === 2);
  await bot.follows(group);
  expect(isModerator(bob.id)).toBe(false);
  alice.grant(group, bob.id, 'JRWPSA');
  await waitFor(() => isModerator(bob.id));
  alice.grant(group, bob.id, 'JRWPS');
  await waitFor(() => !isModerator(bob.id));
});

test('the bot takes up the permissions that it is given, except ownership', async () => {
  const { server, bot, alice, group } = await gardenClub();
  const topic = server.world.topics.get(group)!;
  alice.grant(group, bot.id, 'JRWPASDO');
  await waitFor(() => topic.may(bot.id, 'A') && topic.may(bot.id, 'D'));
  expect(topic.may(bot.id, 'O')).toBe(false);
});
