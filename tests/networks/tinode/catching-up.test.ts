import { expect, test } from '@jest/globals';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { waitFor } from '../../support/wait.js';
import { botOn, gardenClub, holdNext, startServer } from './support.js';

const numbered = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => `m${first + index}`);
const isHistory = ({ what }: any) => what === 'data';

test('history from before the very first run is not answered', async () => {
  const server = await startServer();
  const alice = server.person('Alice');
  const group = alice.createGroup('Garden club', server.bot.id);
  const topics = [group, server.bot.id];
  for (const topic of topics) alice.say(topic, 'old');
  const bot = botOn(server);
  await bot.connect();
  for (const topic of topics) alice.say(topic, `new in ${topic}`);
  for (const topic of topics) await bot.hears(`new in ${topic}`);
  expect(bot.texts()).toHaveLength(2);
});

test('nor is it when the bot is only later allowed to read it', async () => {
  const server = await startServer();
  const alice = server.person('Alice');
  const group = alice.createGroup('Garden club');
  alice.grant(group, server.bot.id, 'JP');
  alice.say(group, 'old');
  const bot = botOn(server);
  await bot.connect();
  await bot.follows(group);
  alice.grant(group, bot.id, 'JRWP');
  alice.say(group, 'new');
  await bot.hears('new');
  expect(bot.texts()).toEqual(['new']);
});

test('a long gap is fetched in order, over holes wider than a window, and ahead of live messages', async () => {
  const { server, bot, alice, group, away } = await gardenClub();
  const held = holdNext(server, 'get', isHistory);
  await away(() => {
    for (const text of numbered(1, 450)) alice.say(group, text);
    alice.deleteMessages(group, 1, 3);
    alice.deleteMessages(group, 90, 320);
    alice.deleteMessages(group, 450);
  });
  const firstWindow = await held;
  alice.say(group, 'live');
  server.handle(firstWindow);
  await bot.hears('live');
  alice.say(group, 'later');
  await bot.hears('later');

  expect(bot.texts()).toEqual([...numbered(3, 89), ...numbered(320, 449), 'live', 'later']);
  const messages = bot.ofKind('message');
  expect([messages[0]!.caughtUp, messages.at(-1)!.caughtUp]).toEqual([true, false]);
});

test('nothing is missed where the server gives fewer messages at once than usual', async () => {
  const { server, bot, alice, group, away } = await gardenClub();
  server.intercept = ({ body }) => void (isHistory(body) && (body.data.limit = 7));
  await away(() => numbered(1, 30).forEach((text) => alice.say(group, text)));
  await bot.hears('m30');
  expect(bot.texts()).toEqual(numbered(1, 30));
});

test('a burst of live messages arrives whole and in order', async () => {
  const { bot, alice, group } = await gardenClub();
  for (const text of numbered(1, 700)) alice.say(group, text);
  await bot.hears('m700');
  expect(bot.texts()).toEqual(numbered(1, 700));
});

test('a connection cut in the middle of catching up repeats nothing and loses nothing', async () => {
  const { server, bot, alice, group, away } = await gardenClub();
  const secondWindow = holdNext(server, 'get', (body) => isHistory(body) && body.data.since > 100);
  await away(() => numbered(1, 150).forEach((text) => alice.say(group, text)));
  await secondWindow;
  await away(() => undefined);
  await bot.hears('m150');
  expect(bot.texts()).toEqual(numbered(1, 150));
});

test("the bot's own message does not move its cursor past what it has not heard", async () => {
  const { server, bot, alice, group, away } = await gardenClub();
  const held = holdNext(server, 'get', isHistory);
  await away(() => alice.say(group, 'missed'));
  await held;
  await bot.say(group, 'mine');
  await away(() => alice.say(group, 'last'));
  await bot.hears('last');
  expect(bot.texts()).toEqual(['missed', 'last']);
});

test('a window that fails is asked for again, and other chats go on meanwhile', async () => {
  const clock = new ManualClock();
  const { server, bot, alice, group, away } = await gardenClub({}, { clock });
  void holdNext(server, 'get', isHistory).then((request) => request.ctrl(500));
  await away(() => alice.say(group, 'missed'));
  await waitFor(() => bot.logged.some((line) => line.includes(`Could not catch up on ${group}`)));
  alice.say(bot.id, 'elsewhere');
  await bot.hears('elsewhere');
  await clock.advance(1000);
  await bot.hears('missed');
});

test('chats and invitations from while it was away are answered from their start', async () => {
  const { server, bot, alice, away } = await gardenClub();
  await away(() => {
    server.person('Bob').say(bot.id, 'from a stranger');
    const group = alice.createGroup('Orchard');
    for (const text of numbered(1, 120)) alice.say(group, text);
    alice.grant(group, bot.id);
    alice.say(group, 'after the invitation');
  });
  await bot.hears('from a stranger');
  await bot.hears('after the invitation');
  expect(bot.texts()).toHaveLength(2);
});

test('a private chat that was deleted and begun again is heard from its first message', async () => {
  const { bot, alice, away } = await gardenClub();
  alice.say(bot.id, 'first life');
  await bot.hears('first life');
  await away(() => {
    for (let times = 0; times < 2; times++)
      alice.request('del', { topic: bot.id, what: 'topic', hard: true });
    for (const text of numbered(1, 2)) alice.say(bot.id, text);
  });
  await bot.hears('m2');
  expect(bot.texts()).toEqual(['first life', 'm1', 'm2']);
});

test('reading history hands nothing to the modules, and swallows no live message', async () => {
  const { server, bot, alice, group } = await gardenClub();
  alice.say(group, '!roll');
  await bot.hears('!roll');
  const held = holdNext(server, 'get', isHistory);
  const reading = bot.api.history(group);
  const request = await held;
  alice.say(group, 'during');
  server.handle(request);
  expect((await reading).map(({ text }: any) => text)).toEqual(['!roll', 'during']);
  await bot.api.request('sub', { topic: group, get: { what: 'data' } });
  alice.say(group, 'after');
  await bot.hears('after');
  expect(bot.texts()).toEqual(['!roll', 'during', 'after']);
});
