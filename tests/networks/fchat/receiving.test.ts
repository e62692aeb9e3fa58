import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { plainText } from '../../../src/networks/fchat/bbcode.js';
import { loggedIn, setUp } from './harness.js';
import { framesTo, recording } from './recordings.js';

const TEA = 'ADH-d351607bc439824b236f';
const tea = { id: TEA, name: 'Tea & Cake', direct: false };
const ada = { id: 'Ada Wren', name: 'Ada Wren' };

async function replaying(name: string) {
  const bot = await loggedIn({ botName: 'Test Bot' }, { rooms: [] });
  const frames = [...framesTo('Test Bot', recording('login')), ...framesTo('Test Bot', recording(name))];
  /** Plays on, up to and including the next frame that starts like this. */
  const playTo = async (start: string) => {
    bot.server.push(...frames.splice(0, frames.findIndex((frame) => frame.startsWith(start)) + 1));
    await bot.server.synced();
    return bot.received.at(-1)!;
  };
  return { ...bot, frames, playTo };
}

test.each(['rooms', 'private-messages', 'limits', 'confirming-delivery', 'keep-alive'])(
  'every recorded frame reaches the modules untouched: %s',
  async (name) => {
    const { server, frames, received, link } = await replaying(name);
    server.push(...frames);
    await server.synced();
    expect(received.map(({ raw }) => raw)).toEqual(frames);
    for (const { raw, json, jsonAt } of received) {
      expect(json).toEqual(jsonAt === undefined ? {} : JSON.parse(raw.slice(jsonAt)));
    }
    expect(link.signal.aborted).toBe(false);
  },
);

test('follows the recorded room from the invitation to the kick', async () => {
  const { playTo, api, adapter, logged } = await replaying('rooms');
  expect(await playTo('CIU')).toMatchObject({ kind: 'other', sender: ada });
  expect(await playTo('JCH')).toMatchObject({ kind: 'join', chat: tea, sender: { id: 'Test Bot' } });
  expect(await playTo('MSG')).toMatchObject({
    kind: 'message',
    text: '!echo 1 < 2 & "x" > y &amp; bold 🐦\nsecond line',
    sender: ada,
    chat: tea,
    mentioned: false,
  });
  expect(await api.members(TEA.toLowerCase())).toEqual(['Test Bot', 'Ada Wren']);
  expect(await playTo('RLL')).toMatchObject({ kind: 'other', text: 'Ada Wren rolls 2d6+1: 10 + 1 = 11' });
  expect(await playTo('LRP')).toMatchObject({ kind: 'post', text: 'an ad', sender: ada, chat: tea });

  expect(await playTo('COA')).toMatchObject({ chat: tea });
  expect(await api.ops(TEA)).toEqual(['Ada Wren', 'test bot']);
  const moderators = ['Ada Wren', 'ada wren', 'Staffer', 'Test Bot', 'Nobody', ''];
  expect(moderators.filter((name) => adapter.isModerator!(name, TEA))).toEqual(moderators.slice(0, 3));

  await playTo('RMO');
  expect(await api.rooms()).toEqual([
    { id: TEA, title: 'Tea & Cake', description: 'Tea <3', mode: 'ads', owner: 'Ada Wren' },
  ]);
  expect(await playTo('CKU')).toMatchObject({ kind: 'other', sender: ada, chat: tea });
  expect(await playTo('LCH')).toMatchObject({ kind: 'leave', chat: tea });
  expect(await api.rooms()).toEqual([]);
  expect(logged).toContainEqual(expect.stringContaining('Ada Wren put the bot out of the room "Tea & Cake"'));

  await playTo('CDS');
  expect(await api.members('development')).toEqual(['Test Bot', 'Ada Wren']);
  expect(await playTo('FLN')).toMatchObject({ kind: 'presence', sender: ada });
  expect(await api.members('development')).toEqual(['Test Bot']);
  expect(await api.character('Ada Wren')).toBeUndefined();
});

test('reads the recorded private chat', async () => {
  const { playTo, api } = await replaying('private-messages');
  const chat = { ...ada, direct: true };
  expect(await playTo('TPN')).toMatchObject({ kind: 'typing', sender: ada, chat });
  expect(await playTo('PRI')).toMatchObject({ kind: 'message', text: '!help', sender: ada, chat });
  expect(await playTo('STA')).toMatchObject({ kind: 'presence', text: 'Say !help & <wait>' });
  expect(await api.character('TEST BOT')).toEqual({
    name: 'Test Bot',
    gender: 'None',
    status: 'busy',
    statusMessage: 'Say !help & <wait>',
  });
});

test('tells being addressed from being mentioned', async () => {
  const { server, received } = await loggedIn({ botName: 'Test Bot' });
  const addressed = [
    'Test Bot roll',
    'test bot: roll',
    '@Test Bot, roll',
    '[user]Test Bot[/user] roll',
    '[ICON]test bot[/icon]:roll',
    '[user]Test Bot[/user]roll',
    '[color=red]Test Bot, roll[/color]',
    '[b][user]Test Bot[/user][/b] roll',
  ];
  const mentions = [
    'ask Test Bot.',
    "Test Bot's hat",
    'hi [icon]Test Bot[/icon]',
    '[user]Test Bot Two[/user] roll',
  ];
  const neither = ['Test Bots roll', 'Test Bot-2 roll', 'Latest Bot'];
  for (const text of [...addressed, ...mentions, ...neither])
    server.say({ from: 'Ada', room: 'Lobby', text });
  await server.synced();
  expect(received.map((frame) => [frame.addressed, frame.mentioned, frame.text])).toEqual([
    ...addressed.map(() => [true, true, 'roll']),
    ...mentions.map((text) => [false, true, plainText(text)]),
    ...neither.map((text) => [false, false, text]),
  ]);
});

test('keeps the whole line, and says where the mentions stand in what is left of it', async () => {
  const { server, received } = await loggedIn({ botName: 'Test Bot' });
  const text =
    '[user]Test Bot[/user]: ban [b][icon]A & B[/icon][/b] from [channel]Tea Room[/channel], [user]C D';
  server.say({ from: 'Ada', room: 'Lobby', text });
  await server.synced();
  const [frame] = received;
  expect(frame!.fullText).toBe('Test Bot: ban A & B from Tea Room, C D');
  expect(frame!.mentions!.map(({ start, end }) => frame!.text!.slice(start, end))).toEqual([
    'A & B',
    'Tea Room',
    'C D',
  ]);
});

test("honours the account's ignore list, and tells a private sender once a minute", async () => {
  const { server, clock, login, received, raw, send, sent } = await setUp();
  server.world.ignored.add('ada');
  await login();
  const heardFrom = async (from: string) => {
    received.length = 0;
    server.say({ from, room: 'Lobby', text: 'hi' });
    server.say({ from, text: 'hi' });
    server.say({ from, text: 'again' });
    server.act(from, 'LRP', { channel: 'Lobby', message: 'ad' });
    server.act(from, 'RLL', { channel: 'Lobby', dice: '1d6' });
    server.act(from, 'TPN', { character: 'Bulkhead', status: 'typing' });
    await server.synced();
    await send([]);
    return received.length;
  };
  expect([await heardFrom('Ada'), await heardFrom('Admin')]).toEqual([0, 6]);
  expect(sent('IGN')).toEqual([{ action: 'notify', character: 'Ada' }]);
  await clock.advance(60_000, () => server.synced());
  await heardFrom('Ada');
  expect(sent('IGN')).toHaveLength(2);

  await raw('IGN', { action: 'add', character: 'ADMIN' });
  await raw('IGN', { action: 'delete', character: 'Ada' });
  expect([await heardFrom('Ada'), await heardFrom('Admin')]).toEqual([6, 0]);

  server.drop();
  server.world.ignored.clear();
  await login();
  expect(await heardFrom('Admin')).toBe(6);
});

test("the bot's message to itself reaches no module", async () => {
  const { write, received, server } = await loggedIn();
  await write({ user: 'bulkhead' }, '!echo again');
  expect(server.spoken).toHaveLength(1);
  expect(received).toEqual([]);
});

test.each([
  ['[b]a [ I ]b[/i][/B] [color=red]c[/color]', 'a b c'],
  [
    '[url=https://example.org]here[/url] [url]https://example.org[/url]',
    'here (https://example.org) https://example.org',
  ],
  ['[session=Tea]ADH-1[/session] [eicon]wave[/eicon]', 'ADH-1 :wave:'],
  ['[color=red]!echo two', '!echo two'],
  ['[b][i]!echo [sub]a [url=https://example.org]b', '!echo a b (https://example.org)'],
  ['[noparse][b]x[/b][/noparse]', '[b]x[/b]'],
  ['list[i] [/b] [spam]x[/spam] [[b]x[/b]]', 'list[i] [/b] [spam]x[/spam] [x]'],
])('the plain text of %s', (bbcode, text) => {
  expect(plainText(bbcode)).toBe(text);
});

test('skips malformed frames, passes on unknown ones, and stays connected', async () => {
  const { server, received, logged, link } = await loggedIn();
  const malformed = [
    '',
    'x',
    'MSG',
    'MSG {',
    'MSG null',
    'MSG []',
    'msg {}',
    'MSGX{}',
    'JCH {"character":"A"}',
  ];
  server.push(...malformed, 'PRI {"character":"Ada","message":7}', 'NLN {}', Buffer.from([0xff, 0xfe, 0]));
  server.push('NEW {"a":1}', Buffer.from('PRI {"character":"Ada","message":"cut \xc3"}', 'latin1'));
  await server.synced();
  expect(received).toMatchObject([
    { code: 'NEW', kind: 'other', json: { a: 1 } },
    { code: 'PRI', text: 'cut \ufffd' },
  ]);
  expect(logged.filter((line) => line.startsWith('warn: Skipped'))).toHaveLength(10);
  expect(link.signal.aborted).toBe(false);
});

test('fields of any shape leave the link up, and every message has a sender and a chat', async () => {
  const { server, received, write } = await loggedIn();
  const codes = 'MSG PRI LRP RLL JCH LCH ICH COL COA COR CSO CDS RMO LIS ADL NLN FLN STA TPN VAR CKU'.split(
    ' ',
  );
  const fields = 'channel character message identity users oplist characters ops variable value title'.split(
    ' ',
  );
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom('Lobby', 'Ada', 'priv_max', '__proto__'),
  );
  const json = fc.record(Object.fromEntries(fields.map((field) => [field, value])), { requiredKeys: [] });
  const frames = fc.sample(fc.tuple(fc.constantFrom(...codes), json), { seed: 1, numRuns: 1000 });
  server.pushBlock(frames.map(([code, body]) => `${code} ${JSON.stringify(body)}`));
  await server.synced();
  const messages = received.filter(({ kind }) => kind === 'message' || kind === 'post');
  expect(messages.length).toBeGreaterThan(0);
  for (const message of messages) {
    expect(message).toMatchObject({ sender: { id: expect.any(String) }, chat: { id: expect.any(String) } });
  }
  await write({ user: 'Ada' }, 'x');
  expect(server.spoken).toHaveLength(1);
});
