import { describe, expect, test } from '@jest/globals';
import { readContent } from '../../../src/networks/content.js';
import { POLL_INTERVAL_MS } from '../../../src/networks/mastodon/feed.js';
import { readInstance } from '../../../src/networks/mastodon/instance.js';
import { FatalError } from '../../../src/util/errors.js';
import { waitFor } from '../../support/wait.js';
import { adapterFor, all, connected, startServer } from './setup.js';

type Bot = ReturnType<typeof adapterFor>;

const numbers = (count: number) => Array.from({ length: count }, (_, index) => String(index));

async function poll(bot: Bot) {
  await bot.clock.advance(POLL_INTERVAL_MS);
  await bot.caughtUp();
}

function edit(bot: Bot, receipts: any, text: string) {
  return bot.send(bot.adapter.composeEdit!(receipts, { target: { room: 'public' }, ...readContent(text) }));
}

test.each(['gotosocial', 'pleroma', 'snac'] as const)(
  'a direct message on %s reaches no third person',
  async (software) => {
    const { world, bot } = await connected({ software });
    const text =
      'ask admin/@bob a=@bob x@bob _@bob http://host/@bob xhttps://a.io/@bob https://a.io/|/@bob https://a.io/@bob';
    await bot.send(bot.compose({ user: 'ada' }, text));
    expect(world.posts).toMatchObject([
      { mentions: [{ acct: 'ada' }], text: expect.stringMatching(/ https:..a.io.@bob$/) },
    ]);
  },
);

test.each([
  [{ version: '4.4.1+glitch', source_url: 'https://code.example/glitch-soc/mastodon' }, 'mastodon'],
  [{ version: '4.4.1', source_url: 'https://code.example/ours', api_versions: { mastodon: 6 } }, 'mastodon'],
  [{ version: '3.5.3+0.20.0', source_url: 'https://code.example/gotosocial' }, 'gotosocial'],
  [{ version: '2.7.2 (compatible; Akkoma 3.15)' }, 'pleroma'],
  [{ version: '4.0.0 (not true; really snac/2.75)' }, 'snac'],
  [{ version: '4.2.0 (compatible; Owlery 1.0)', api_versions: { mastodon: 2 } }, 'unknown'],
  [{ version: '4.2.0', source_url: 'https://code.example/owlery' }, 'unknown'],
  [{}, 'unknown'],
])('takes %j for %s', (instance, software) => {
  const isMastodon = software === 'mastodon';
  expect(readInstance(instance, 'https://home.example').limits).toMatchObject({
    software,
    idempotent: isMastodon,
    urlLength: isMastodon ? 23 : null,
  });
});

test('on unknown software, polls if the stream is refused, and counts a short URL generously', async () => {
  const server = await startServer('snac');
  server.intercept(/instance/, () => ({
    json: { version: '1.0', urls: { streaming_api: server.streaming.url } },
  }));
  const bot = adapterFor(server);
  await bot.connect();
  await bot.caughtUp();
  server.world.say('ada', '@bot hi');
  await poll(bot);
  expect([server.streaming.upgrades, bot.texts('message')]).toEqual([1, ['hi']]);
  expect(bot.compose({ room: 'public' }, `http://a.io ${'x'.repeat(480)}`)).toHaveLength(2);
});

describe('Pleroma', () => {
  test.each([false, true])('streams mentions (old version: %s)', async (isOld) => {
    const server = await startServer('pleroma');
    server.streaming.isOldPleroma = isOld;
    const bot = adapterFor(server);
    await bot.connect();
    await bot.caughtUp();
    await bot.hear('ada', '@bot hi');
    expect(bot.received).toMatchObject([{ text: 'hi', caughtUp: false }]);
  });

  test('does not count as connected when a subscription is refused', async () => {
    const server = await startServer('pleroma');
    server.streaming.lacksScope = true;
    await expect(adapterFor(server).connect()).rejects.toBeInstanceOf(FatalError);
  });
});

describe('GoToSocial', () => {
  const software = 'gotosocial';

  test('answers nothing old on a first run, though the newest notifications are muted', async () => {
    const server = await startServer(software);
    server.world.muted.add('pest');
    server.world.say('ada', '@bot old');
    for (const number of numbers(80)) server.world.say('pest', `@bot ${number}`);
    const bot = adapterFor(server);
    await bot.connect();
    await bot.caughtUp();
    expect(bot.received).toEqual([]);
  });

  test('reads past a page of muted items, in a catch-up and in a list', async () => {
    const { world, bot, link } = await connected({ software });
    link.fail(new Error('dropped'));
    world.muted.add('pest');
    world.say('ada', '@bot before');
    for (const number of numbers(200)) world.say('pest', `@bot ${number}`);
    world.say('ada', '@bot after');
    await bot.connect();
    await bot.caughtUp();
    expect(bot.texts('message')).toEqual(['before', 'after']);
    expect(await all(bot.api.notifications())).toHaveLength(2);
  });

  test('keeps every reply to a local-only status local', async () => {
    const { world, bot } = await connected({ software });
    const frame = await bot.hear('ada', '@bot hi', { local_only: true, visibility: 'direct' });
    await edit(bot, await bot.reply(frame, 'Hello'), 'word '.repeat(1500));
    await bot.api.post('Again', { replyTo: frame.id });
    await bot.send(bot.compose({ user: 'ada' }, 'Later'));
    expect(world.posts.map((post) => post.local_only)).toEqual([true, true, true, undefined]);
  });

  test('edits the rest of a thread whose first status is unchanged', async () => {
    const { world, bot } = await connected({ software });
    const start = 'word '.repeat(1000);
    const receipts = await bot.send(bot.compose({ room: 'public' }, `${start}old`));
    expect(await edit(bot, receipts, `${start}new`)).toMatchObject(receipts.map(({ id }) => ({ id })));
    expect(world.posts[1]!.text).toBe('new');
  });

  test("keeps a poll's totals hidden or shown through an edit, and hides them when in doubt", async () => {
    const { server, bot } = await connected({ software });
    const ask = async (hideTotals: boolean) =>
      (await bot.api.post('Which?', { poll: { options: ['a', 'b'], hideTotals } })).id;
    const [hidden, shown] = [await ask(true), await ask(false)];
    const restarted = adapterFor(server, { state: bot.state });
    for (const id of [hidden, shown]) await restarted.api.edit(id, 'Which one?');
    const forgetful = adapterFor(server);
    await forgetful.connect();
    await forgetful.api.edit(hidden, 'Which, then?');
    expect([...server.api.hiddenTotals]).toEqual([hidden]);
  });
});

describe('snac', () => {
  const software = 'snac';

  test('polls, knows the mention that is left out, and answers a direct status directly', async () => {
    const { server, world, bot } = await connected({ software });
    world.followed.add('ada');
    world.say('ada', '@bot echo @cy', { visibility: 'direct' });
    await poll(bot);
    await poll(bot);
    expect(bot.received).toMatchObject([
      { kind: 'message', text: 'echo @cy', addressed: true, chat: { direct: true }, caughtUp: false },
    ]);
    await edit(bot, await bot.reply(bot.received[0]!, 'Hello'), 'word '.repeat(21_000));
    await bot.api.reply(bot.received[0]!.json, 'Again');
    expect(world.posts.map((post) => post.visibility)).toEqual(['direct', 'direct', 'direct']);
    expect(server.streaming.upgrades).toBe(0);
  });

  test('reads a gap backwards, and warns of what is out of reach', async () => {
    const { world, bot } = await connected({ software });
    world.followed.add('cy');
    world.say('cy', 'first');
    await poll(bot);
    for (const number of numbers(100)) world.say('cy', number);
    for (const number of numbers(100)) world.say('ada', `@bot ${number}`);
    await poll(bot);
    expect(bot.texts('post')).toEqual(['first', ...numbers(100)]);
    expect(bot.texts('message')).toEqual(numbers(100).slice(-64));
    expect(bot.logged.filter((line) => line.startsWith('warn'))).toEqual([
      expect.stringContaining('only the newest 64 items of the notifications'),
    ]);
    expect(await all(bot.api.timeline())).toHaveLength(101);
  });

  test('ends the link when three polls in a row fail', async () => {
    const { server, bot, link } = await connected({ software });
    server.intercept(/notifications/, () => ({ status: 502 }), 3);
    await bot.clock.advance(POLL_INTERVAL_MS);
    for (const wait of [1000, 2000]) {
      await waitFor(() => bot.clock.nextDelay() === wait);
      await bot.clock.advance(wait);
    }
    expect((await link.ended).message).toContain('502');
  });
});
