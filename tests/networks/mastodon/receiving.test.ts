import { expect, test } from '@jest/globals';
import { connected } from './setup.js';

test('gives one message for a mention that arrives in every way, and twice', async () => {
  const { server, world, bot } = await connected();
  world.followed.add('ada@far.example');
  world.account('ada@far.example', { display_name: 'Ada Wren' });
  const status = world.say('ada@far.example', '@bot !roll <2> & more', { visibility: 'direct' });
  server.streaming.publish('notification', world.notifications[0]);
  world.notify('mention', 'ada@far.example', status);
  await bot.caughtUp();
  expect(bot.received).toMatchObject([
    { code: 'conversation', kind: 'other', json: { last_status: { id: status.id } } },
    {
      code: 'notification',
      kind: 'message',
      id: status.id,
      text: '!roll <2> & more',
      sender: { id: 'ada@far.example', name: 'Ada Wren' },
      chat: { id: 'direct:ada@far.example', direct: true },
      addressed: true,
      caughtUp: false,
      json: { type: 'mention' },
    },
  ]);
  expect(bot.received[0]!.text).toBeUndefined();
});

test('makes a chat direct only for a direct or unknown visibility', async () => {
  const { bot } = await connected();
  const chats = [];
  for (const visibility of ['public', 'unlisted', 'private', 'direct', 'local'] as any[]) {
    const { chat } = await bot.hear('ada', '@bot hi', { visibility });
    chats.push(`${chat!.id} ${chat!.direct}`);
  }
  expect(chats).toEqual([
    'public:ada false',
    'public:ada false',
    'private:ada false',
    'direct:ada true',
    'direct:ada true',
  ]);
});

test('takes off the mentions that only address the message', async () => {
  const { world, bot } = await connected();
  const inThread = { in_reply_to_id: world.say('bot', 'Who?').id };
  const cases = [
    ['@bot: roll', {}, 'roll', true],
    ['@bot\n\nroll', {}, 'roll', true],
    ['@bot', {}, '', true],
    ['ask @bot', {}, 'ask @bot', false],
    ['@bot @cy@far.example is late', {}, '@cy@far.example is late', true],
    ['@bot @cy !roll', inThread, '!roll', true],
    ['@cy @bot help me', inThread, 'help me', false],
    ['@bot @cy', inThread, '@cy', true],
    ['\u200f@bot\u200e roll', {}, 'roll', true],
    ['@bot@far.example hi, says @bot', {}, '@bot@far.example hi, says @bot', false],
  ] as const;
  for (const [typed, extra, text, addressed] of cases) {
    expect(await bot.hear('ada', typed, extra)).toMatchObject({ text, addressed, mentioned: true });
  }
  expect(bot.received[5]!.replyTo).toEqual({ id: inThread.in_reply_to_id, toBot: true });
});

test('gives the whole line, and where the mentions stand in the text', async () => {
  const { bot } = await connected();
  expect(await bot.hear('ada', '@bot: ban @cy@far.example now')).toMatchObject({
    text: 'ban @cy@far.example now',
    fullText: '@bot: ban @cy@far.example now',
    mentions: [{ start: 4, end: 19 }],
  });
});

test('passes on posts, boosts, edits, deletions, notifications and events it does not know', async () => {
  const { server, world, bot } = await connected();
  world.followed.add('ada');
  const clip = {
    id: '1',
    type: 'gifv',
    url: 'https://home.example/1',
    preview_url: null,
    description: 'Owl',
  } as const;
  const post = world.say('ada', 'Morning', { media_attachments: [clip] });
  world.say('ada', '', { reblog: world.say('cy', 'Evening') });
  server.streaming.publish('status.update', { ...post, content: '<p>Noon</p>' });
  world.remove(post.id);
  for (const type of ['favourite', 'reblog', 'follow', 'not.yet.invented']) world.notify(type, 'cy');
  world.notify('poll', 'bot', post);
  server.streaming.sendText('{"stream":["user"],"event":"filters_changed"}');
  server.streaming.publish('novelty', '90071992547409931');
  await bot.caughtUp();
  expect(bot.received).toMatchObject([
    { code: 'update', kind: 'post', text: 'Morning', attachments: [{ type: 'video', description: 'Owl' }] },
    { code: 'update', kind: 'post', text: 'Evening', sender: { id: 'ada' } },
    { code: 'status.update', kind: 'edit', id: post.id, text: 'Noon' },
    { code: 'delete', kind: 'delete', id: post.id, json: post.id },
    { kind: 'reaction', sender: { id: 'cy' }, json: { type: 'favourite' } },
    { kind: 'reaction', json: { type: 'reblog' } },
    { kind: 'other', json: { type: 'follow' } },
    { kind: 'other', json: { type: 'not.yet.invented' } },
    { kind: 'other', json: { type: 'poll' } },
    { code: 'filters_changed', kind: 'other', json: null },
    { code: 'novelty', json: '90071992547409931' },
  ]);
});

test.each([
  [false, []],
  [true, ['post', 'message']],
])('ignores itself, and flagged bots unless allow_bots is set (%s)', async (allow_bots, kinds) => {
  const { world, bot } = await connected({ credentials: { allow_bots } });
  const own = world.say('bot', '@ada hello', { visibility: 'direct' });
  world.notify('mention', 'bot', own);
  world.followed.add('ada').add(world.account('robot', { bot: true }).acct);
  world.say('ada', '', { reblog: own });
  world.say('robot', 'beep');
  world.say('robot', '@bot beep');
  await bot.caughtUp();
  expect(bot.received.map((frame) => frame.kind)).toEqual(kinds);
});

test('lets no answer overtake the receipt of the status that it answers', async () => {
  const { server, world, bot } = await connected();
  server.intercept(/^POST/, async (_request, proceed) => {
    const answer = await proceed();
    world.say('cy', '@bot unrelated');
    world.say('ada', '@bot an owl', { in_reply_to_id: world.posts[0]!.id });
    world.say('ada', '@bot I think');
    await server.streaming.ping();
    return answer;
  });
  await bot.api.post('Which bird?');
  expect(bot.texts('message')).toEqual(['unrelated']);
  await bot.hear('ada', '@bot yes');
  expect(bot.texts('message')).toEqual(['unrelated', 'an owl', 'I think', 'yes']);
});

test('skips frames that it cannot read, and carries on', async () => {
  const { server, bot } = await connected();
  server.streaming.sendText('not json');
  server.streaming.publish('update', '{"id":"7"}');
  server.streaming.publish('notification', 'null');
  expect((await bot.hear('ada', '@bot still there?')).text).toBe('still there?');
  expect(bot.received).toHaveLength(1);
  expect(bot.logged).toEqual(Array(3).fill(expect.stringMatching(/^warn: Skipped/)));
});
