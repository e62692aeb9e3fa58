import { expect, test } from '@jest/globals';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { waitFor } from '../../support/wait.js';
import { gardenClub, holdNext } from './support.js';

const mention = (txt: string, at: number, len: number, val: string) => ({
  txt,
  fmt: [{ at, len, key: 0 }],
  ent: [{ tp: 'MN', data: { val } }],
});

test('only a leading mention of the bot is cut, and addresses it', async () => {
  const { bot, alice, group } = await gardenClub();
  alice.say(group, mention('@Lantern, roll 1', 0, 8, bot.id));
  alice.say(group, mention('@lantern roll 2', 0, 8, 'lantern'));
  alice.say(group, '@LANTERN: roll 3');
  alice.say(group, mention('ask @Lantern', 4, 8, bot.id));
  alice.say(group, mention('@Lantern the other one', 0, 8, alice.id));
  alice.say(group, mention('➦ Lantern roll 4', 0, 9, bot.id), { forwarded: 'grpElsewhere:1' });
  alice.say(group, '@lanterns are nice');
  await bot.hears('@lanterns are nice');
  expect(bot.ofKind('message').map(({ text, addressed, mentioned }) => [text, addressed, mentioned])).toEqual(
    [
      ['roll 1', true, true],
      ['roll 2', true, true],
      ['roll 3', true, true],
      ['ask @Lantern', false, true],
      ['@Lantern the other one', false, false],
      ['➦ Lantern roll 4', false, true],
      ['@lanterns are nice', false, false],
    ],
  );
});

test('the whole line is kept for logs, and each mention that remains in the text is marked', async () => {
  const { bot, alice, group } = await gardenClub();
  const txt = '@Lantern, ban @Ada Wren now';
  const fmt = [{ len: 8 }, { at: 14, len: 9, key: 1 }, { at: 15, len: 0, key: 1 }];
  alice.say(group, { txt, fmt, ent: [bot.id, alice.id].map((val) => ({ tp: 'MN', data: { val } })) });
  expect(await bot.hears('ban @Ada Wren now')).toMatchObject({
    fullText: txt,
    mentions: [{ start: 4, end: 13, id: alice.id }],
  });
});

test('a reply names its parent in any of three ways, also one from before this connection', async () => {
  const { bot, alice, group, away } = await gardenClub();
  const [receipt] = await bot.say(group, 'mine');
  alice.say(group, 'hers');
  await bot.hears('hers');
  await away(() => undefined);
  for (const reply of ['1', ':1', `${group}:1`, '2', 'grpElsewhere:1', {}])
    alice.say(group, 'reply', { reply });
  alice.say(group, 'end');
  await bot.hears('end');
  const toBot = { id: receipt!.id, toBot: true };
  expect(
    bot
      .ofKind('message')
      .slice(1, -1)
      .map(({ replyTo }) => replyTo),
  ).toEqual([toBot, toBot, toBot, { id: `${group}:2`, toBot: false }, undefined, undefined]);
});

test('an edit counts only from the author, who is looked up if need be', async () => {
  const { server, bot, alice, group, away } = await gardenClub();
  const seq = alice.say(group, 'tpyo');
  const { id } = await bot.hears('tpyo');
  await away(() => {
    server.person('Bob').say(group, 'not his', { replace: `:${seq}` });
    alice.say(group, 'of nothing', { replace: ':999' });
    alice.say(group, 'typo', { replace: `:${seq}` });
    alice.say(group, 'end');
  });
  await bot.hears('end');
  expect(bot.ofKind('edit')).toMatchObject([{ id, text: 'typo', sender: { id: alice.id } }]);
  expect(bot.texts()).toEqual(['tpyo', 'end']);
});

test('each deleted message is reported behind the message itself, up to a hundred at once', async () => {
  const { bot, alice, group } = await gardenClub();
  alice.deleteMessages(group, alice.say(group, 'oops'));
  await waitFor(() => bot.ofKind('delete').length === 1);
  expect(bot.received.filter(({ id }) => id === `${group}:1`)).toMatchObject([
    { kind: 'message' },
    { kind: 'delete', sender: { name: 'Alice' }, chat: { id: group } },
  ]);
  alice.deleteMessages(group, 1, 1_000_000_001);
  await waitFor(() => bot.ofKind('delete').at(-1)!.id === `${group}:1000000000`);
  expect(bot.ofKind('delete')).toHaveLength(101);
});

test('names are cached, and follow a change', async () => {
  const { server, bot, alice, group } = await gardenClub();
  alice.say(group, 'one');
  expect((await bot.hears('one')).sender!.name).toBe('Alice');
  expect(server.sent('get', alice.id)).toEqual([]);
  alice.request('set', { topic: 'me', desc: { public: { fn: 'Alicia' } } });
  alice.request('set', { topic: group, desc: { public: { fn: 'Orchard club' } } });
  await waitFor(() => server.sent('get', group).filter(({ what }) => what === 'desc').length === 2);
  await bot.follows(group);
  alice.say(group, 'two');
  expect(await bot.hears('two')).toMatchObject({
    sender: { name: 'Alicia' },
    chat: { name: 'Orchard club' },
  });
});

test('somebody whose name is odd, or slow to come, goes by their id', async () => {
  const clock = new ManualClock();
  const { server, bot, group } = await gardenClub({}, { clock });
  const odd = server.person('Odd', { public: { fn: { not: 'text' } } });
  odd.say(group, 'odd');
  expect((await bot.hears('odd')).sender).toEqual({ id: odd.id, name: odd.id });

  const slow = server.person('Slow');
  const held = holdNext(server, 'get', ({ topic }) => topic === slow.id);
  slow.say(group, 'slow');
  await held;
  await clock.advance(3000);
  expect((await bot.hears('slow')).sender).toEqual({ id: slow.id, name: slow.id });
});

test('messages are marked as read', async () => {
  const { alice, group } = await gardenClub();
  const seq = alice.say(group, 'hello');
  const { info } = await waitFor(() => alice.frames.find((frame) => frame.info));
  expect(info).toMatchObject({ topic: group, what: 'read', seq });
});

test('a message of 120,000 characters arrives whole', async () => {
  const { bot, alice, group } = await gardenClub();
  const txt = `😀${'long '.repeat(24_000)}`;
  alice.say(group, { txt, fmt: [{ at: 120_000, len: 1, tp: 'BR' }] });
  alice.say(group, 'end');
  await bot.hears('end');
  expect(bot.texts()[0]).toBe(`${txt.slice(0, -1)}\n`);
});
