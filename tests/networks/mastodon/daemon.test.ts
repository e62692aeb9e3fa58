import { existsSync, readdirSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import type { Status } from '../../../src/networks/mastodon/entities.js';
import { makeHome, startDaemon } from '../../support/daemon.js';
import type { HomeOptions } from '../../support/home.js';
import { startServer } from './setup.js';

const POSTING = /^POST .*statuses$/;

async function startBot(options: HomeOptions, { account = {}, policy = 'accept' } = {}) {
  const server = await startServer();
  const { world } = server;
  server.api.policy.for_private_mentions = policy;
  world.say('ada', '@bot !echo from before the first run');
  const quick = { send_interval: 0.002, reconnect: { first: 0.02 } };
  const credentials = { network: 'mastodon', ...server.credentials, admins: ['admin'], ...quick, ...account };
  const home = makeHome({ ...options, credentials });
  const bot = {
    server,
    world,
    home,
    daemon: startDaemon(home),
    replyTo: (status: { id: string }) => bot.daemon.until(() => world.repliesTo(status)[0]),
    ask: (acct: string, text: string, extra?: Partial<Status>) => bot.replyTo(world.say(acct, text, extra)),
    texts: () => world.posts.map((post) => post.text),
  };
  await bot.daemon.until(() => server.online);
  return bot;
}

test('runs the bundled modules unchanged', async () => {
  const { server, world, home, daemon, ask } = await startBot(
    { bundled: ['help', 'echo', 'dice', 'seen', 'remind', 'room-log'] },
    { policy: 'filter' },
  );
  await daemon.printed('holds back direct messages');
  expect(await ask('ada@far.example', '@bot echo hello @cy <b>', { spoiler_text: 'CW' })).toMatchObject({
    text: '@ada@far.example hello @\u200bcy <b>',
    visibility: 'unlisted',
    spoiler_text: 'CW',
    mentions: [{ acct: 'ada@far.example' }],
  });
  expect((await ask('cy', '@bot !help')).text).toMatch(/^@cy [^]*echo/);
  expect((await ask('cy', '@bot !roll 2d6')).text).toMatch(/^@cy .*\d/);
  expect((await ask('cy', '@bot !seen @ada@far.example')).text).toMatch(/last spoke.*(ago|just now)/);

  for (const visibility of ['direct', 'private'] as const) {
    await ask(`di_${visibility}`, `@bot !remind 1s ${visibility} tea`, { visibility });
  }
  const reminderTo = (acct: string) => world.posts.filter((post) => post.mentions[0]?.acct === acct)[1];
  for (const acct of ['di_direct', 'di_private']) {
    expect(await daemon.until(() => reminderTo(acct))).toMatchObject({
      visibility: 'direct',
      text: expect.stringContaining('tea'),
    });
  }
  const logged = () =>
    (existsSync(home.file('logs/chat')) ? readdirSync(home.file('logs/chat')) : [])
      .map((name) => home.read(`logs/chat/${name}`))
      .join('');
  await daemon.until(() => logged().includes('private tea'));
  expect(logged()).toContain('<ada@far.example "ada"> @bot echo hello @cy <b>');
  expect(logged()).not.toContain('direct tea');
  expect(await daemon.stop()).toBe(0);
  expect(daemon.output + home.read('logs/bot.log')).not.toContain(server.token);
});

test('runs commands only from mentions, and takes no remote namesake for an admin', async () => {
  const guarded = `import { command } from 'bulkhead-bot';
    export const commands = { open: command({ description: 'Open', role: 'admin', run: () => 'Opened' }) };`;
  const watcher = `export const on = ['post'];
    export const predicate = () => true;
    export const handler = (msg) => 'Saw ' + msg.text;`;
  const { world, ask, texts } = await startBot({ modules: { 'guarded.ts': guarded, 'watcher.ts': watcher } });
  world.followed.add('admin');
  expect((await ask('admin', '!open')).text).toBe('@admin Saw !open');
  world.say('admin@far.example', '@bot !open');
  await ask('admin', '@bot !open', { visibility: 'direct' });
  await ask('admin', 'the end');
  expect(texts().filter((text) => /Opened|Saw/.test(text))).toEqual([
    '@admin Saw !open',
    '@admin Opened',
    '@admin Saw the end',
  ]);
});

test('answers every mention once and in order, over a dropped link, a restart and a kill', async () => {
  const bot = await startBot({ bundled: ['echo'] });
  const { server, world } = bot;
  const expected: string[] = [];
  function mention(count: number) {
    const said = Array.from({ length: count }, () => {
      expected.push(`@ada ${expected.length}`);
      return world.say('ada', `@bot !echo ${expected.length - 1}`);
    });
    return said.at(-1)!;
  }
  await bot.replyTo(mention(2));
  server.streaming.drop();
  await bot.replyTo(mention(3));
  for (const [signal, count] of [
    ['SIGTERM', 100],
    ['SIGKILL', 3],
  ] as const) {
    await bot.daemon.stop(signal);
    const last = mention(count);
    bot.daemon = startDaemon(bot.home);
    await bot.replyTo(last);
  }
  expect(bot.texts()).toEqual(expected);
});

test('retries with the same key, waits out a 429, and stops for a revoked token', async () => {
  const { server, daemon, ask, texts } = await startBot({ bundled: ['echo'] });
  server.intercept(POSTING, (_request, proceed) => proceed().then(() => 'hang up' as const));
  server.intercept(POSTING, () => ({ status: 503 }));
  await ask('ada', '@bot !echo one');
  await daemon.until(() => server.requestsTo(POSTING)[2]?.status === 200);
  expect(new Set(server.requestsTo(POSTING).map(({ headers }) => headers['idempotency-key'])).size).toBe(1);

  server.intercept(POSTING, (_request, proceed) => {
    Object.assign(server.limits.posts, { used: 300, reset: server.now() + 1000 });
    return proceed();
  });
  await ask('ada', '@bot !echo two');
  await daemon.until(() => server.requestsTo(POSTING).at(-1)!.status === 200);
  expect(server.requestsTo(POSTING).map(({ status }) => status)).toEqual([undefined, 503, 200, 429, 200]);
  expect(texts()).toEqual(['@ada one', '@ada two']);

  server.revokeToken();
  expect(await daemon.exited).toBe(78);
  expect(daemon.output).toContain('refused the access token');
});

test('takes the answer to a question from its thread only', async () => {
  const quiz = `import { command } from 'bulkhead-bot';
    export const commands = {
      quiz: command({ description: 'Quiz', run: async (_args, msg, bot) => {
        const answer = await bot.ask(msg, 'Which bird?');
        await answer.reply('You said ' + answer.text);
      } }),
    };`;
  const { world, ask } = await startBot({ modules: { 'quiz.ts': quiz } });
  const question = await ask('ada', '@bot !quiz');
  world.say('ada', '@bot something else');
  world.say('cy', '@bot a crow', { in_reply_to_id: question.id });
  const reply = await ask('ada', '@bot an owl', { in_reply_to_id: question.id, visibility: 'direct' });
  expect(reply).toMatchObject({ text: '@ada You said an owl', visibility: 'direct' });
});

test('leaves an endless thread within 30 rounds, and still answers others', async () => {
  const chatty = `export const predicate = (msg) => msg.kind === 'message';
    export const handler = () => 'And you?';`;
  const { server, world, daemon, ask } = await startBot({
    modules: { 'chatty.ts': chatty },
    // No answer counts as quick, so it is the thread that must be noticed.
    settings: { loop_guard: { within: 0.000001 } },
  });
  server.intercept(
    POSTING,
    async (request, proceed) => {
      const answer = await proceed();
      const { id } = answer.json as Status;
      // The stream can be quicker than the answer to the post.
      if (request.body.status.startsWith('@parrot'))
        world.say('parrot', '@bot And you?', { in_reply_to_id: id });
      return answer;
    },
    Infinity,
  );
  world.say('parrot', '@bot Hello');
  await daemon.printed('Pausing parrot');
  await ask('ada', '@bot Hello');
  await ask('ada', '@bot Hello again');
  const rounds = world.posts.filter((post) => post.text.startsWith('@parrot'));
  expect(rounds.length).toBeGreaterThan(10);
  expect(rounds.length).toBeLessThanOrEqual(30);
  expect(world.notifications.findLast(({ account }: any) => account.acct === 'parrot')).toMatchObject({
    status: { in_reply_to_id: rounds.at(-1)!.id },
  });
});

test('gives modules bot.mastodon, paced like everything else', async () => {
  const tour = `import { command, file, rich } from 'bulkhead-bot';
    export const commands = {
      tour: command({ description: 'Tour', run: async (_args, msg, bot) => {
        const clip = file(new Uint8Array([1, 2]), { name: 'owl.mp4', description: 'An owl' });
        const { id } = await bot.mastodon.post(rich\`Look \${clip}\`, { visibility: 'unlisted' });
        await Promise.all([bot.mastodon.edit(id, 'Look!'), bot.mastodon.favourite(msg.id), bot.mastodon.follow(msg.sender.id)]);
        await bot.raw('POST /api/v1/statuses/' + msg.id + '/reblog');
        let count = 0;
        for await (const status of bot.mastodon.statuses('cy')) count++;
        const missing = await bot.mastodon.status('1').catch((error) => error.status);
        const sent = await msg.reply('Counting', { mastodon: { language: 'en' } });
        await sent.edit(count + ' statuses, and a ' + missing);
      } }),
    };`;
  const { server, world, daemon, texts } = await startBot(
    { modules: { 'tour.ts': tour } },
    { account: { send_interval: 0.1 } },
  );
  for (let count = 0; count < 50; count++) world.say('cy', 'Hoot');
  const request = world.say('ada', '@bot !tour');
  await daemon.until(() => texts().includes('@ada 50 statuses, and a 404') && request.reblogged);
  expect(world.posts[0]).toMatchObject({ text: 'Look!', media_attachments: [{ description: 'An owl' }] });
  expect([request.favourited, [...world.followed]]).toEqual([true, ['ada']]);
  const writes = server.requestsTo(/^(POST|PUT)/);
  expect(writes).toHaveLength(8);
  for (const [index, { at }] of writes.slice(1).entries())
    expect(at - writes[index]!.at).toBeGreaterThanOrEqual(99);
});

test("replies to a notification's status in one line, while a returned string still goes to its sender", async () => {
  const thanks = `export const on = ['reaction'];
    export const predicate = () => true;
    export const handler = (msg, bot) => msg.json.type === 'reblog' ? bot.mastodon.reply(msg.json, 'Boosted') : 'Thanks';`;
  const { world, daemon, replyTo } = await startBot({ modules: { 'thanks.js': thanks } });
  const own = world.say('bot', 'Hoot');
  world.notify('reblog', 'ada', own);
  await replyTo(own);
  world.notify('favourite', 'ada', own);
  await daemon.until(() => world.posts[1]);
  expect(world.posts).toMatchObject([
    { text: 'Boosted', visibility: 'unlisted' },
    { text: '@ada Thanks', visibility: 'direct', in_reply_to_id: null },
  ]);
});

test('each edit and the deletion work on what the edit before has left', async () => {
  const changes = `export const commands = {
    grow: { async run(_, msg) {
      const sent = await msg.reply('short');
      await sent.edit('long '.repeat(250));
      await (await sent.edit('two '.repeat(150))).delivered();
      console.log('edited');
    } },
    undo: { async run(_, msg) {
      const sent = await msg.reply('brief');
      await Promise.all([sent.edit('wordy '.repeat(200)), sent.delete().then((done) => done.delivered())]);
      console.log('deleted');
    } },
  };`;
  const { world, daemon } = await startBot({ modules: { 'changes.js': changes } });
  const standing = () =>
    world.posts.filter(({ id }) => world.statuses.has(id)).map(({ text }) => text.slice(0, 8));
  world.say('ada', '@bot !grow');
  await daemon.printed('changes: edited');
  expect(standing()).toEqual(['@ada two', '@ada two']);
  world.say('ada', '@bot !undo');
  await daemon.printed('changes: deleted');
  expect(standing()).toEqual(['@ada two', '@ada two']);
});
