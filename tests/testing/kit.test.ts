import { describe, expect, test } from '@jest/globals';
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { profiles } from '../../src/networks/profiles.js';
import { networks } from '../../src/networks/index.js';
import { testModule } from '../../src/testing/index.js';
import { makeHome } from '../support/daemon.js';
import { bundled, moduleFile, open, shared } from '../support/kit.js';

describe('a loaded module', () => {
  const bot = shared(
    `export const settings = { greeting: 'string' };
    export const commands = {
      twice: { run: async (_, msg) => (await msg.reply('one'), 'two') },
      fail: { run: () => JSON.parse('{') },
      crash: { run: () => new Promise(() => setImmediate(() => { throw new Error('stray'); })) },
      join: { run: (_, msg, bot) => bot.fchat.join('Attic') },
      time: { run: () => [Date.now(), +new Date(), Date.parse(Date()), +new Date(5), new Date() instanceof Date].join() },
    };
    export const predicate = (msg) => msg.text.startsWith('show');
    export const handler = (msg) => JSON.stringify(msg);
    export const start = (bot) => (bot.log.debug('starting'), bot.send({ user: 'Zoe' }, bot.settings.greeting));
    export const routes = {
      'POST /hook': async (request) => ({ url: request.url, body: await request.text(), key: request.headers.get('key') }),
      'GET /empty': () => undefined,
      'GET /fail': () => { throw new Error('bad hook'); },
    };`,
    { settings: { greeting: 'Hello' }, now: '2027-01-01T00:00Z' },
  );

  test('has started, with its settings, and what it sent and logged is kept', () => {
    expect(bot.sent).toMatchObject([{ type: 'message', to: { user: 'Zoe' }, text: 'Hello' }]);
    expect(bot.log).toContainEqual(
      expect.objectContaining({ level: 'debug', source: 'subject', message: 'starting' }),
    );
  });

  test("gets messages with the network's own code and json", async () => {
    const attachments = [{ type: 'image' as const, name: 'a.png' }];
    const [shown] = await bot.say('show <b>', { room: 'Lobby', replyTo: bot.sent[0]!.id, attachments });
    expect(JSON.parse(shown!)).toMatchObject({
      network: 'fchat',
      code: 'MSG',
      json: { character: 'Ada', channel: 'Lobby', message: 'show &lt;b&gt;' },
      text: 'show <b>',
      time: '2027-01-01T00:00:00.000Z',
      chat: { account: 'fchat', id: 'Lobby', direct: false },
      mentioned: false,
      replyTo: { toBot: true },
      attachments,
    });
  });

  test("has a Date that stands at the kit's time", async () => {
    await bot.advance(90);
    const now = Date.parse('2027-01-01T00:01:30Z');
    await bot.shouldReply('!time', `${now},${now},${now},5,true`);
    await expect(bot.advance('soon')).rejects.toThrow("such as '1h30m', not 'soon'");
    await expect(bot.advance(-1)).rejects.toThrow('not -1');
  });

  test('fails an assertion with what was said and what was expected', async () => {
    await bot.shouldReply('!twice', ['one', /^t/g]);
    await expect(bot.shouldReply('!twice', 'one')).rejects.toThrow(
      "After '!twice', the bot said 'one', then 'two'. Expected: 'one'.",
    );
    await expect(bot.shouldReply('!twice', ['one', 'tw'])).rejects.toThrow('Expected');
    await expect(bot.shouldReply('hm', /x/)).rejects.toThrow('said nothing. Expected: /x/.');
    await expect(bot.shouldNotReply('!twice')).rejects.toThrow('Expected: nothing.');
  });

  test('gives steps that overlap their own replies', async () => {
    expect(await Promise.all([bot.say('!twice'), bot.say('hm')])).toEqual([['one', 'two'], []]);
  });

  test('serves its routes', async () => {
    const response = await bot.request('POST /hook?a=1', { body: 'v2', headers: { key: 'k' } });
    expect(await response.json()).toEqual({
      url: 'http://localhost/hooks/subject/hook?a=1',
      body: 'v2',
      key: 'k',
    });
    expect((await bot.request('GET /empty')).status).toBe(204);
    await expect(bot.request('GET /fail')).rejects.toThrow('bad hook');
    await expect(bot.request('GET /hook')).rejects.toThrow('It has: POST /hook, GET /empty');
  });

  test('fails the step in which it throws, with file, line and source', async () => {
    await expect(bot.say('!fail')).rejects.toThrow(/subject\.ts:4:\d+: !fail failed.*JSON.*\n +fail: \{ run/);
    await bot.shouldNotReply('hm');
  });

  test('is told how to stand in for a call to the network', async () => {
    await expect(bot.say('!join')).rejects.toThrow(
      /subject\.ts:6:.*no bot\.fchat\.join.*give testModule a stand-in/,
    );
  });

  test('fails the step in which it crashes, and is back for the next', async () => {
    await expect(bot.say('!crash')).rejects.toThrow(/subject\.ts:5:.*stray/);
    await bot.shouldReply('!twice', ['one', 'two']);
  });
});

describe('loading', () => {
  test.each([
    ['a syntax error', `\nexport const start = (;`, /subject\.ts:2:\d+: It does not compile/],
    ['a throw', `\n\nthrow new Error('early');`, /subject\.ts:3:\d+: .*early/],
    [
      'a start that fails',
      `export function start() {\n throw new Error('late'); }`,
      /subject\.ts:2:\d+: .*late/,
    ],
    [
      'a wrong export',
      `export const predicate = () => true;`,
      /subject\.ts: It exports "predicate" but no "handler"/,
    ],
  ])('rejects %s', (_what, source, message) =>
    expect(testModule(moduleFile(source))).rejects.toThrow(message),
  );

  test('rejects a wrong path or option before it starts anything', async () => {
    await expect(testModule('modules/echo.js')).rejects.toThrow(
      /no module at .*echo\.js\. Give its file with the real/,
    );
    await expect(testModule(bundled('echo'), { network: 'slack' as any })).rejects.toThrow(
      'one of fchat, mastodon',
    );
    await expect(testModule(bundled('echo'), { now: 'noon' })).rejects.toThrow('"now" must be');
    await expect(testModule(bundled('echo'), { admin: [] } as any)).rejects.toThrow('Did you mean "admins"?');
  });

  test("takes a folder's index by URL, and a home with files in it, which it leaves alone", async () => {
    const home = makeHome({
      modules: {
        'quote/index.cjs': `exports.commands = { quote: { run: (_, msg, bot) => require('fs').readFileSync(bot.home + '/q.txt', 'utf8') } };`,
      },
    });
    home.write('q.txt', 'To be');
    const bot = await testModule(pathToFileURL(home.file('modules/quote/index.cjs')), { home: home.path });
    await bot.shouldReply('!quote', 'To be');
    await bot.close();
    expect(bot.log.map(({ source }) => source)).toContain('quote');
    expect([home.read('q.txt'), existsSync(home.file('data'))]).toEqual(['To be', false]);
  });
});

test('close runs stop and reports its failure, removes the home, and ends the steps', async () => {
  const bot = await testModule(moduleFile(`export function stop() { throw new Error('no exit'); }`));
  await expect(bot.close()).rejects.toThrow(/subject\.ts:1:.*no exit/);
  expect(existsSync(bot.home)).toBe(false);
  await expect(bot.say('hi')).rejects.toThrow('has been closed');
});

test('a module that has exited stays silent, and F-Chat has no edits', async () => {
  const bot = await open(
    moduleFile(`export const commands = {
      edit: { run: async (_, msg) => (await msg.reply('a')).edit('b').catch((error) => error.message) },
      bye: { run: (_, msg, bot) => (bot.exit(), 'Bye') },
    };`),
  );
  await bot.shouldReply('!edit', ['a', 'There is no way to edit a message on fchat.']);
  await bot.shouldReply('!bye', 'Bye');
  await bot.shouldNotReply('!bye');
});

test('every network has a profile', () => {
  expect(Object.keys(profiles)).toEqual(networks.map(({ name }) => name));
});

test('a frame on request reaches only the module that names it', async () => {
  const watcher = (name: string, on = '') =>
    moduleFile(
      `${on} export const predicate = (msg) => msg.kind !== 'ready';
      export const handler = (msg, bot) => bot.send({ user: 'Zoe' }, '${name}: ' + msg.code + ' ' + msg.text);`,
      `${name}.ts`,
    );
  const asks = watcher('asks', `export const on = ['disconnected', 'plugin.account'];`);
  const bot = await open(asks, { alongside: [watcher('all')] });
  expect(await bot.receive({ kind: 'disconnected', text: 'cut' })).toEqual(['asks: disconnected cut']);
  expect(await bot.receive({ kind: 'other', code: 'plugin.account', text: 'new' })).toEqual([
    'asks: plugin.account new',
  ]);
  expect(await bot.receive({ kind: 'other', code: 'NEW', text: 'x' })).toEqual(['all: NEW x']);
});
