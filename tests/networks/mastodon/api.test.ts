import { expect, test } from '@jest/globals';
import { file, mentionOf, rich } from '../../../src/api/rich.js';
import { adapterFor, all, startServer } from './setup.js';

async function setUp() {
  const server = await startServer();
  const bot = adapterFor(server);
  return { server, world: server.world, bot, api: bot.api };
}

test('posts with a visibility, a warning, a language and a poll, all of which an edit keeps', async () => {
  const { world, api } = await setUp();
  const poll = { options: ['Tea', 'Coffee'], duration: 600, multiple: true };
  const { id } = await api.post('Which?', { visibility: 'private', warning: 'Drink', language: 'cy', poll });
  const kept = {
    visibility: 'private',
    spoiler_text: 'Drink',
    language: 'cy',
    poll: { multiple: true, options: [{ title: 'Tea' }, { title: 'Coffee' }] },
  };
  expect(world.posts).toMatchObject([kept]);
  expect(await api.edit(id, 'Which one?')).toMatchObject({ ...kept, content: '<p>Which one?</p>' });
  expect(await api.edit(id, 'Which one?', { warning: '' })).toMatchObject({ spoiler_text: '' });
  await expect(api.edit(id, 'long '.repeat(200))).rejects.toThrow('does not fit');
  world.statuses.get(id)!.poll!.expires_at = '2020-01-01T00:00:00Z';
  await expect(api.edit(id, 'Too late')).rejects.toThrow('poll has closed');
  await api.delete(id);
  await expect(api.status(id)).rejects.toMatchObject({ status: 404 });
});

test('attaches images with their descriptions', async () => {
  const { world, api } = await setUp();
  const images = ['Owl', 'Wren'].map((description) =>
    file(Buffer.from(description), { name: 'a.png', description }),
  );
  const status = await api.post(rich`Birds ${images}`, { sensitive: true });
  expect(status).toMatchObject({
    sensitive: true,
    media_attachments: [{ description: 'Owl' }, { description: 'Wren' }],
  });
  expect([...world.media.values()].map(({ bytes }) => bytes.toString())).toEqual(['Owl', 'Wren']);
});

test('holds back only its own chat while a video is processed', async () => {
  const { world, bot } = await setUp();
  const [upload, status] = bot.compose({ room: 'public' }, file(Buffer.from('mp4'), { name: 'a.mp4' }));
  const [previous] = await bot.send([upload!]);
  const attempt = (number: number) => bot.adapter.transmit(status!.payload, { key: 'k', number, previous });
  await expect(attempt(1)).rejects.toMatchObject({ scope: 'chat' });
  await attempt(2);
  expect(world.posts).toMatchObject([{ media_attachments: [{ type: 'video' }] }]);
});

test('keeps the rest of a long post off the public timelines, and a direct one readable', async () => {
  const { world, api } = await setUp();
  const first = await api.post('word '.repeat(150));
  await api.post(rich`${mentionOf('ada')} ${'word '.repeat(150)}`, { visibility: 'direct' });
  const direct = { visibility: 'direct', mentions: [{ acct: 'ada' }] };
  expect(world.posts).toMatchObject([
    { id: first.id, visibility: 'public' },
    { in_reply_to_id: first.id, visibility: 'unlisted' },
    direct,
    direct,
  ]);
});

test('answers a status by id under the rules of a reply', async () => {
  const { world, api } = await setUp();
  const question = world.say('ada', 'psst', { visibility: 'direct', spoiler_text: 'CW' });
  const answer = await api.post('Yes?', { replyTo: question.id, visibility: 'public' });
  await api.post('And more', { replyTo: (await api.post('Mine')).id });
  expect(world.posts).toMatchObject([
    { text: '@ada Yes?', visibility: 'direct', spoiler_text: 'CW' },
    { text: 'Mine' },
    { text: 'And more', in_reply_to_id: world.posts[1]!.id },
  ]);
  expect(await api.context(question.id)).toMatchObject({ ancestors: [], descendants: [{ id: answer.id }] });
});

test('replies to the status of any event that has one, and fetches it as it is at present', async () => {
  const { world, api } = await setUp();
  const poll = world.say('ada', 'Tea?', { spoiler_text: 'CW' });
  const secret = world.say('cy', '@bot psst', { visibility: 'direct' });
  const own = world.say('bot', '@di hello', { visibility: 'direct' });
  const events = [
    poll,
    world.notify('poll', 'ada', poll),
    { id: '3', last_status: secret },
    world.notify('favourite', 'di', own),
  ];
  for (const event of events) await api.reply(event, 'Hi');
  await api.post(rich`${mentionOf('cy')} aside`, { replyTo: own.id });
  const toPoll = { text: '@ada Hi', in_reply_to_id: poll.id, visibility: 'unlisted', spoiler_text: 'CW' };
  expect(world.posts).toMatchObject([
    toPoll,
    toPoll,
    { text: '@cy Hi', in_reply_to_id: secret.id, visibility: 'direct' },
    { text: '@di Hi', in_reply_to_id: own.id, visibility: 'direct' },
    { text: '@cy aside' },
  ]);
  const follow = world.notify('follow', 'ada');
  await expect(api.reply(follow, 'Hi')).rejects.toThrow('no status to reply to');
  await expect(api.reply({}, 'Hi')).rejects.toThrow('must be msg.json');

  const before = structuredClone(events);
  poll.content = '<p>Coffee?</p>';
  world.remove(own.id);
  const latest = await Promise.all([...before, follow, own.id, null].map(api.latestStatus));
  expect(latest).toEqual([poll, poll, secret, ...Array(4).fill(undefined)]);
});

test('takes neither a page that is not JSON for a success, nor a timeline being rebuilt for an empty one', async () => {
  const { server, world, api } = await setUp();
  server.intercept(/favourite/, () => ({ text: '<h1>Back soon</h1>' }));
  await expect(api.favourite(world.say('ada', 'Hi').id)).rejects.toThrow('other than JSON');
  server.intercept(/home/, () => ({ status: 206, json: [] }));
  await expect(all(api.timeline())).rejects.toThrow('rebuilding');
});

test('takes back a status whose poll the instance left out', async () => {
  const { server, world, api } = await setUp();
  server.intercept(/^POST/, (request, proceed) => (delete request.body.poll, proceed()));
  await expect(api.post('Which?', { poll: { options: ['a', 'b'] } })).rejects.toThrow('left out the poll');
  expect(world.statuses.size).toBe(0);
});

test('favourites, boosts and follows, and undoes each, all through the sender', async () => {
  const { server, world, bot } = await setUp();
  const { id, account } = world.say('ada@far.example', 'Morning');
  let queued = 0;
  const api: any = bot.adapter.api({ send: (_lane, parts) => ((queued += parts.length), bot.send(parts)) });
  expect(await api.favourite(id)).toMatchObject({ favourited: true });
  expect(await api.unfavourite(id)).toMatchObject({ favourited: false });
  expect(await api.boost(id)).toMatchObject({ reblog: { id } });
  expect(await api.unboost(id)).toMatchObject({ reblogged: false });
  expect(await api.follow('@ada@far.example')).toMatchObject({ id: account.id, following: true });
  expect(await all(api.following('bot'))).toEqual([account]);
  expect(await all(api.followers('bot'))).toEqual([]);
  expect(await api.unfollow(account)).toMatchObject({ following: false });
  expect(await api.request('POST', `/api/v1/statuses/${id}/favourite`)).toMatchObject({ favourited: true });
  expect(await api.request('GET', '/api/v1/accounts/lookup', { acct: account.acct })).toEqual(account);
  expect(await api.account({ id: account.id })).toEqual(account);
  expect([queued, server.requestsTo(/^POST/).length]).toEqual([7, 7]);
});

test('walks lists page by page, only as far as the loop goes', async () => {
  const { server, world, api } = await setUp();
  world.followed.add('ada');
  const ids = Array.from({ length: 90 }, () => world.say('ada', '@bot hi').id).reverse();
  await api.timeline().next();
  expect(server.requests).toHaveLength(1);
  for (const list of [
    api.timeline(),
    api.timeline('local'),
    api.timeline({ tag: '#été' }),
    api.statuses('ada'),
  ]) {
    expect((await all(list)).map(({ id }) => id)).toEqual(ids);
  }
  expect(await all(api.notifications({ types: ['mention', 'poll'] }))).toHaveLength(90);
  expect(server.requestsTo(/timelines\/public\?.*local=true/)).toHaveLength(4);
  expect(server.requestsTo(/timelines\/tag\/%C3%A9t%C3%A9\?/)).toHaveLength(4);
  expect(server.requests.at(-1)!.url.searchParams.getAll('types[]')).toEqual(['mention', 'poll']);
});

test('gives the token to no other origin, by path, link or redirect', async () => {
  const { server, world, bot, api } = await setUp();
  const other = await startServer();
  const host = new URL(other.url).host;
  for (const path of [`${other.url}/api/x`, `//${host}/api/x`, `/\\${host}/api/x`, '/api/../oauth/token']) {
    await expect(api.request('GET', path)).rejects.toThrow('must start with /api/');
    expect(() => bot.adapter.composeRaw(`POST ${path}`, {})).toThrow('must start with /api/');
  }
  const headers = { Link: `<${other.url}/api/v1/timelines/home?max_id=1>; rel="next"` };
  server.intercept(/home/, () => ({ json: [world.say('ada', 'hi')], headers }));
  expect(await all(api.timeline())).toHaveLength(1);
  server.intercept(/statuses/, () => ({ status: 307, headers: { Location: `${other.url}/api/x` } }), 2);
  await expect(api.post('hi')).rejects.toThrow('redirects');
  expect(other.requests).toEqual([]);
  other.intercept(/./, () => ({ json: {} }));
  await api.status('1');
  expect(other.requests.map((request) => request.headers.authorization)).toEqual([undefined]);
});

test('refuses bad arguments before calling the instance', async () => {
  const { server, bot, api } = await setUp();
  await expect(api.favourite(115)).rejects.toThrow('never a number');
  await expect(api.delete('../accounts/1')).rejects.toThrow('A Mastodon id');
  await expect(api.follow('Ada Wren')).rejects.toThrow('name@domain');
  await expect(api.post('hi', { poll: { options: ['one'] } })).rejects.toThrow('poll.options');
  await expect(api.request('FETCH', '/api/v1/lists')).rejects.toThrow('one of GET');
  await expect(api.request('GET', '/api/v1/lists', { a: { b: 1 } })).rejects.toThrow('plain value');
  await expect(all(api.timeline('federated'))).rejects.toThrow("'home', 'local'");
  expect(() => bot.adapter.composeRaw('MSG', {})).toThrow('a method and a path');
  expect(server.requests).toEqual([]);
});
