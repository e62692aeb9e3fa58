import { expect, test } from '@jest/globals';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { waitFor } from '../../support/wait.js';
import { botOn, gardenClub, outgoing } from './support.js';

const SMALL = { limits: { maxMessageSize: 1000 } };

test('a string goes as it is, marked as automatic, and its echo is not heard', async () => {
  const { bot, alice, group } = await gardenClub();
  alice.say(group, 'question');
  const { id } = await bot.hears('question');
  await bot.say(group, '*not bold* @alice', { inReplyTo: { id: id! }, options: { head: { priority: 1 } } });
  expect(alice.messages(group)).toMatchObject([
    { content: '*not bold* @alice', head: { auto: true, reply: '1', priority: 1 } },
  ]);
  alice.say(group, 'end');
  await bot.hears('end');
  expect(bot.received.filter(({ code }) => code === 'data')).toHaveLength(2);
});

test('rich text becomes Drafty with offsets in clusters', async () => {
  const { bot, alice, group } = await gardenClub();
  const spans = [
    { text: '👩‍👩‍👧 ' },
    { text: 'bold', bold: true as const },
    { text: '\n' },
    { text: 'Alice', mention: { id: alice.id, name: 'Alice' } },
    { text: 'here', link: 'https://example.com/' },
  ];
  await bot.say(group, '', { spans });
  const [{ head, content }] = alice.messages(group) as [any];
  expect(head.mime).toBe('text/x-drafty');
  expect(content).toEqual({
    txt: '👩‍👩‍👧 bold @Alicehere',
    fmt: [
      { at: 2, len: 4, tp: 'ST' },
      { at: 6, len: 1, tp: 'BR' },
      { at: 7, len: 6, key: 0 },
      { at: 13, len: 4, key: 1 },
    ],
    ent: [
      { tp: 'MN', data: { val: alice.id } },
      { tp: 'LN', data: { url: 'https://example.com/' } },
    ],
  });
});

test.each([
  ['the usual limit', {}, 9000],
  ['a small limit', SMALL, 200],
])('long text is split to fit %s, whole frame and escapes included', async (_name, options, lines) => {
  const { bot, alice, group, link } = await gardenClub(options);
  const text = '"👩‍👩‍👧" \u0001 line\n'.repeat(lines);
  const receipts = await bot.say(group, text);
  expect(receipts.length).toBeGreaterThan(2);
  expect(alice.texts(group).join('')).toBe(text.replaceAll('\n', ' '));
  expect(link.signal.aborted).toBe(false);
});

test("however large the server's limit, a part holds only as much rich text as renders quickly", async () => {
  const { bot, alice, group } = await gardenClub({ limits: { maxMessageSize: 10_000_000 } });
  expect(await bot.say(group, 'word '.repeat(100_000))).toHaveLength(1);
  expect(await bot.say(group, '字'.repeat(100_000))).toHaveLength(3);
  expect(alice.texts(group).slice(1).join('')).toHaveLength(100_000);
});

test('the limit is remembered for what is composed before the next login', async () => {
  const { server, bot, group } = await gardenClub(SMALL);
  const restarted = botOn(server, { state: bot.state });
  expect(restarted.adapter.compose(outgoing(group, 'word '.repeat(300)))).toHaveLength(2);
});

test('a frame past the limit is refused and never sent, even if it was queued under a larger one', async () => {
  const { server, bot, group, link } = await gardenClub(SMALL);
  const json = { topic: group, content: 'x'.repeat(1000) };
  expect(() => bot.adapter.composeRaw('pub', json)).toThrow(/server takes 1000/);
  const queued = botOn(server).adapter.composeRaw('pub', json);
  await expect(bot.send([queued])).rejects.toMatchObject({ status: 413 });
  expect(link.signal.aborted).toBe(false);
});

test('choices become buttons in a form, with the last part', async () => {
  const { bot, alice, group } = await gardenClub(SMALL);
  await bot.say(group, `${'word '.repeat(170)}Water?`, { choices: ['Yes', 'No 🌵'] });
  const [first, last] = alice.messages(group);
  expect(typeof first!.content).toBe('string');
  const button = (label: string) => ({ type: 'BN', data: { act: 'pub' }, children: [label] });
  expect((await bot.api.parse(last!.content)).children).toMatchObject([
    { type: 'FM', children: [expect.stringMatching(/Water\?\n$/), button('Yes'), '\n', button('No 🌵')] },
  ]);
});

test('an edit replaces each part, also when it is shorter or edited again', async () => {
  const { bot, alice, group } = await gardenClub(SMALL);
  const receipts = await bot.say(group, 'word '.repeat(300));
  const edited = await bot.send(bot.adapter.composeEdit!(receipts, outgoing(group, 'short')));
  await bot.send(bot.adapter.composeEdit!(edited.slice(0, 1), outgoing(group, 'word '.repeat(300))));
  expect(alice.messages(group).map(({ head }) => head.replace)).toEqual([
    undefined,
    undefined,
    ':1',
    ':2',
    ':1',
    undefined,
  ]);
  expect(alice.texts(group).slice(2, 4)).toEqual(['short', '…']);
});

test('deleting removes a message for everyone, or says that the bot may not', async () => {
  const { bot, alice, group } = await gardenClub();
  alice.join(bot.id);
  await bot.send(bot.adapter.composeDelete!(await bot.say(alice.id, 'private')));
  expect(alice.texts(bot.id)).toEqual([]);
  const deletion = bot.adapter.composeDelete!(await bot.say(group, 'public'));
  await expect(bot.send(deletion)).rejects.toThrow(/permission D/);
});

test('typing is repeated until the handler is done', async () => {
  const clock = new ManualClock();
  const { server, bot, group } = await gardenClub({}, { clock });
  const done = new AbortController();
  bot.adapter.typing!({ id: group, name: '', direct: false }, done.signal, {
    send: () => Promise.resolve([]),
  });
  await clock.advance(3000);
  await waitFor(() => server.sent('note').length === 2);
  done.abort();
  await clock.advance(10_000);
  await bot.follows(group);
  expect(server.sent('note')).toEqual(Array(2).fill({ topic: group, what: 'kp' }));
});
