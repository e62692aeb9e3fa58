import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { bold, file, link, markup, mentionOf, rich } from '../../../src/api/rich.js';
import { readContent } from '../../../src/networks/content.js';
import { RefusedError } from '../../../src/util/errors.js';
import { countedLength, mentionedIn } from './fixtures.js';
import { adapterFor, connected, startServer } from './setup.js';

const textsOf = (parts: { payload: any }[]): string[] => parts.map((part) => part.payload.fields.status);

test.each([
  ['public', 'unlisted', 'unlisted'],
  ['unlisted', 'unlisted', 'unlisted'],
  ['private', 'private', 'direct'],
  ['direct', 'direct', 'direct'],
  ['local', 'direct', 'direct'],
])('answers a %s mention as %s, and writes to its stored chat as %s', async (visibility, reply, later) => {
  const { server, world, bot } = await connected();
  const frame = await bot.hear('ada@far.example', '@bot hi', { visibility, spoiler_text: 'Food' } as any);
  const wider = { visibility: 'public' };
  await bot.reply(frame, 'Hello', wider);
  const forgetful = adapterFor(server);
  const chat = JSON.parse(JSON.stringify(frame.chat));
  await forgetful.send(forgetful.compose({ chat }, 'Later', { options: wider }));
  expect(world.posts).toMatchObject([
    { text: '@ada@far.example Hello', visibility: reply, in_reply_to_id: frame.id, spoiler_text: 'Food' },
    { text: '@ada@far.example Later', visibility: later },
  ]);
});

test("threads a later direct message under that person's last one, unless it is gone", async () => {
  const { server, world, bot } = await connected();
  const frame = await bot.hear('ada', '@bot remind me', { visibility: 'direct' });
  const restarted = adapterFor(server, { state: bot.state });
  await restarted.send(restarted.compose({ chat: frame.chat! }, 'One'));
  world.remove(frame.id!);
  await bot.send(bot.compose({ user: '@ada' }, 'Two'));
  await expect(bot.reply(frame, 'Never without its parent')).rejects.toMatchObject({ status: 404 });
  expect(world.posts).toMatchObject([
    { text: '@ada One', visibility: 'direct', in_reply_to_id: frame.id },
    { text: '@ada Two', visibility: 'direct', in_reply_to_id: null },
  ]);
});

test('splits a long reply into a thread, each part with the mention and the warning', async () => {
  const { world, bot } = await connected();
  const frame = await bot.hear('ada@far.example', '@bot go', { spoiler_text: 'Long' });
  const text = 'word 👩‍👩‍👧 '.repeat(200).trim();
  await bot.reply(frame, text);
  expect(world.posts).toHaveLength(3);
  expect(world.posts.map((post) => post.text.replace(/^@ada@far.example /, '')).join(' ')).toBe(text);
  expect(world.posts).toMatchObject(
    [frame, ...world.posts.slice(0, -1)].map(({ id }) => ({
      in_reply_to_id: id,
      spoiler_text: 'Long',
      visibility: 'unlisted',
      mentions: [{ acct: 'ada@far.example' }],
    })),
  );
});

test('keeps a part in the thread when the one before it was lost', async () => {
  const { world, bot } = await connected();
  const { id, chat, replyContext: context } = await bot.hear('ada', '@bot go');
  await bot.send(
    bot.compose({ chat: chat! }, 'word '.repeat(150), { inReplyTo: { id: id!, context } }).slice(1),
  );
  expect(world.posts).toMatchObject([{ in_reply_to_id: id }]);
});

test('fills a status to the last character, as the instance counts them', async () => {
  const { world, bot } = await connected();
  const frame = await bot.hear('ada@far.example', '@bot go', { spoiler_text: 'CW' });
  const full = `https://owls.example/${'a'.repeat(600)}, http://a.io ${'🇳🇿'.repeat(500 - 2 - 5 - 25 - 24)}`;
  expect(await bot.reply(frame, full)).toHaveLength(1);
  expect(countedLength(world.posts[0]!.text, 'CW')).toBe(500);
  expect(await bot.reply(frame, `${full}!`)).toHaveLength(2);
});

test.each(['gemini://a.org', 'https://例え.jp'])('counts %s as 23 characters', async (url) => {
  const { bot } = await connected();
  const send = (letters: number) =>
    bot.send(bot.compose({ room: 'public' }, `${url} ${'x'.repeat(letters)}`));
  expect(await send(500 - 24)).toHaveLength(1);
  expect(await send(500 - 23)).toHaveLength(2);
});

test('refuses a direct message to a user who does not exist, and takes it back', async () => {
  const { world, bot } = await connected();
  world.missing.add('nobody');
  await expect(bot.send(bot.compose({ user: 'nobody' }, 'Hello'))).rejects.toMatchObject({
    status: 404,
    message: expect.stringContaining('no user @nobody'),
  });
  expect(world.statuses.size).toBe(0);
});

test('deletes the rest of a thread of which one status is gone already', async () => {
  const { world, bot } = await connected();
  const receipts = await bot.send(bot.compose({ room: 'public' }, 'word '.repeat(150)));
  world.remove(receipts[0]!.id!);
  await bot.send(bot.adapter.composeDelete!(receipts));
  expect(world.statuses.size).toBe(0);
});

test('counts every code point on GoToSocial, and resends nothing there', async () => {
  const server = await startServer();
  server.intercept(/v2\/instance/, async (_request, proceed) => ({
    json: { ...((await proceed()).json as object), source_url: 'https://code.example/gotosocial' },
  }));
  const bot = adapterFor(server);
  await bot.connect();
  const parts = bot.compose(
    { room: 'public' },
    `https://owls.example/${'a'.repeat(300)} ${'🇳🇿'.repeat(100)}`,
  );
  expect(parts.map((part) => part.idempotent)).toEqual([false, false]);
});

test('answers under a warning that is longer than a status', async () => {
  const { world, bot } = await connected();
  await bot.reply(await bot.hear('ada', '@bot hi', { spoiler_text: 'w'.repeat(900) }), 'Hello');
  expect(world.posts).toMatchObject([{ text: '@ada Hello', spoiler_text: `${'w'.repeat(349)}…` }]);
});

test('whatever is echoed, every part fits and notifies the asker alone', async () => {
  const { server, bot } = await connected();
  server.api.maxCharacters = 60;
  await bot.connect();
  const unit = fc.constantFrom(
    '@',
    '@cy',
    '@cy@far.example',
    'x',
    'é',
    '_',
    ' ',
    '\n',
    '/',
    '=',
    ',',
    '(',
    '🦉',
    'https://a.io',
    'http://host/',
    'y'.repeat(53),
  );
  const piece = fc
    .string({ unit, maxLength: 12 })
    .chain((text) => fc.constantFrom<any>(text, bold(text), mentionOf('ada')));
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      for (const text of textsOf(bot.compose({ user: 'ada' }, rich`${pieces}.`))) {
        expect(text).toMatch(/^@ada\b/);
        for (const software of ['mastodon', 'gotosocial', 'snac'] as const)
          expect(mentionedIn(text, software)).toEqual(['ada']);
        expect(countedLength(text)).toBeLessThanOrEqual(60);
      }
    }),
    { seed: 5, numRuns: 300 },
  );
});

test('keeps addresses usable, and notifies those whom the module means to', async () => {
  const { server, world, bot } = await connected();
  const frame = await bot.hear('ada', '@bot hi');
  await bot.reply(frame, '@cy me@mail.example https://far.example/@cy?also=a,@di');
  await bot.reply(
    frame,
    rich`${mentionOf('ada')}, meet ${mentionOf('cy')} and ${markup('@di')}: ${link('https://a.io', 'here')}`,
  );
  await bot.reply(frame, rich`${mentionOf({ id: 'x @cy', name: '@di' })}`);
  expect(world.posts.map((post) => post.text)).toEqual([
    '@ada @\u200bcy me@\u200bmail.example https://far.example/@cy?also=a,%40di',
    '@ada, meet @cy and @di: here (https://a.io/)',
    '@ada @\u200bdi',
  ]);
  expect(server.requestsTo(/^POST/)[0]!.body.allowed_mentions).toEqual([world.account('ada').id]);
});

test('edits a reply so that it grows and shrinks, and deletes it', async () => {
  const { world, bot } = await connected();
  const frame = await bot.hear('ada', '@bot hi', { visibility: 'direct', spoiler_text: 'CW' });
  const edit = (receipts: any, text: string) =>
    bot.send(bot.adapter.composeEdit!(receipts, { target: { chat: frame.chat! }, ...readContent(text) }));
  const grown = await edit(
    await bot.reply(frame, rich`Wait ${file(Buffer.from('png'), { name: 'a.png' })}`),
    'long '.repeat(150),
  );
  const kept = { visibility: 'direct', spoiler_text: 'CW', text: expect.stringMatching(/^@ada long/) };
  expect(world.posts).toMatchObject([
    { ...kept, media_attachments: [{ type: 'image' }] },
    { ...kept, in_reply_to_id: world.posts[0]!.id },
  ]);
  const shrunk = await edit(grown, 'Done');
  expect(world.posts[0]!.text).toBe('@ada Done');
  expect(world.posts.map(({ id }) => world.statuses.has(id))).toEqual([true, false]);
  await bot.send(bot.adapter.composeDelete!(shrunk));
  expect([...world.statuses.keys()]).toEqual([frame.id]);
});

test('refuses what can never be sent, and says why', async () => {
  const bot = adapterFor(await startServer());
  const image = file(Buffer.from('png'), { name: 'a.png' });
  const poll = { options: ['a', 'b'] };
  const cases: [any, unknown, unknown, RegExp][] = [
    [{ room: 'Lobby' }, 'hi', {}, /no rooms.*"public"/],
    [{ user: 'Ada Wren' }, 'hi', {}, /name@domain/],
    [{ chat: { id: 'Lobby' } }, 'hi', {}, /not a Mastodon chat/],
    [{ user: 'ada' }, 'hi', { spoiler: 'x' }, /spoiler.*The options are visibility, warning/],
    [{ user: 'ada' }, 'hi', { visibility: 'secret' }, /visibility: /],
    [{ user: 'ada' }, 'hi', { warning: 'w'.repeat(499) }, /no room/],
    [{ user: 'ada' }, ' ', {}, /text or a file/],
    [{ user: 'ada' }, rich`${Array(5).fill(image)}`, {}, /up to 4 images/],
    [{ user: 'ada' }, file(Buffer.from('x'), { name: 'a.pdf' }), {}, /a.pdf is application\/pdf/],
    [{ user: 'ada' }, image, { poll }, /not both/],
  ];
  for (const [target, content, options, why] of cases) {
    expect(() => bot.compose(target, content, { options })).toThrow(RefusedError);
    expect(() => bot.compose(target, content, { options })).toThrow(why);
  }
});
