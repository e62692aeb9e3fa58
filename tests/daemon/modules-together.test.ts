// Events, shared stores and what a module knows of the bot, on the built daemon.
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { accountOn, FChatBot, LOBBY, startLobbyServer } from '../support/fchat-bot.js';
import { afterTest, makeHome, startDaemon } from '../support/daemon.js';

const SENDER = `
  export const events = { numbered: (_, bot) => bot.log.info('heard myself') };
  export const commands = {
    burst: { args: { first: 'integer' }, async run({ first }, _, bot) {
      for (let n = first; n < first + 3; n++) await bot.emit('numbered', { n });
      return 'emitted';
    } },
    date: { run: (_, __, bot) => bot.emit('numbered', { at: new Date() }).catch((error) => error.message) },
    serve: { run: (_, __, bot) => void bot.emit('ping') },
  };`;

/** It holds its first event until the file "go" exists, so that the others wait in its queue. */
const receiver = (version: string) => `
  import { existsSync } from 'node:fs';
  export const events = { async numbered({ n }, bot) {
    bot.log.info('${version} began ' + n);
    while (!existsSync(bot.home + '/go') && !bot.signal.aborted) await new Promise((done) => setTimeout(done, 10));
  } };`;

const player = (hears: string, says: string) =>
  `export const events = { ${hears}: (_, bot) => bot.emit('${says}') };`;

const counter = (name: string) => `
  export const limits = { timeout: 1 };
  const karma = (bot) => bot.store.shared('karma');
  const slowly = async (old = 0) => (await new Promise(setImmediate), old + 1);
  export const commands = {
    ${name}: { run: async (_, __, bot) => {
      await Promise.all(Array.from({ length: 100 }, () => karma(bot).update('Ada', slowly)));
      return 'counted';
    } },
    ${name}read: { run: async (_, __, bot) => await karma(bot).update('Ada', (old) => old) + ' ' + await bot.store.get('Ada') },
    ${name}die: { run: (_, msg, bot) => karma(bot).update('Ada', async () => { await msg.reply('holding'); process.exit(1); }) },
    ${name}hang: { run: (_, msg, bot) => karma(bot).update('Ada', () => msg.reply('holding').then(() => new Promise(() => {}))) },
    ${name}big: { run: (_, __, bot) => karma(bot).set('big', 'x'.repeat(2e6)).catch((error) => error.message) },
  };`;

const GREETER = `
  export const on = ['join'];
  export const predicate = () => true;
  export const handler = async (msg, bot) => bot.log.info(JSON.stringify([msg.sender.id, msg.own, await bot.self()]));`;

let bot: FChatBot;

beforeAll(async () => {
  bot = await FChatBot.launch({
    modules: {
      'sender.js': SENDER,
      'receiver.js': receiver('old'),
      'left.js': player('ping', 'pong'),
      'right.js': player('pong', 'ping'),
      'a.js': counter('a'),
      'b.js': counter('b'),
      'greeter.js': GREETER,
    },
  });
  await bot.present();
});

afterAll(() => bot.close());

test('events wait in order through a reload, and never make the sender wait', async () => {
  expect(await bot.ask('!burst 1')).toBe('emitted');
  await bot.daemon.printed('old began 1');
  bot.home.write('modules/receiver.js', receiver('new'));
  await bot.daemon.printed('new began 2');
  expect(await bot.ask('!burst 4')).toBe('emitted');
  bot.home.write('go', '');
  await bot.daemon.printed('new began 6');
  expect(bot.daemon.output.match(/\w+ began \d|heard myself/g)).toEqual([
    'old began 1',
    ...[2, 3, 4, 5, 6].map((n) => `new began ${n}`),
  ]);
});

test('an event that is no JSON is refused, and its key is named', async () => {
  expect(await bot.ask('!date')).toMatch(/Date.*\bat\b|\bat\b.*Date/);
});

test("two modules that answer each other's events are stopped and named, each time", async () => {
  for (const times of [1, 2]) {
    bot.say('!serve');
    await bot.daemon.printed('left emits "pong", then right emits "ping"', times);
  }
});

test('updates of a shared store are atomic across modules, and apart from their own stores', async () => {
  for (const name of ['a', 'b']) bot.say(`!${name}`);
  await bot.daemon.until(() => bot.replies().filter((text) => text === 'counted').length === 2);
  expect(await bot.ask('!aread')).toBe('200 undefined');
  expect(await bot.ask('!abig')).toMatch(/1 MB/);
});

test.each(['hang', 'die'])('a module that does "%s" inside an update locks nobody out', async (fault) => {
  const before = await bot.ask('!bread');
  expect(await bot.ask(`!a${fault}`, { from: 'Admin' })).toBe('holding');
  expect(await bot.ask('!bread')).toBe(before);
});

test("the bot knows its own join from somebody else's", async () => {
  bot.server.bringOnline('Bo', LOBBY);
  await bot.daemon.printed('["Bo",');
  const name = bot.server.credentials.bot_name;
  expect(bot.daemon.output.match(/(?<=greeter: )\[.*/g)!.map((line) => JSON.parse(line))).toEqual([
    [name, true, { id: name, name }],
    ['Bo', false, { id: name, name }],
  ]);
});

test('a target that names an account goes out on that one', async () => {
  const [a, b] = [await startLobbyServer(), await startLobbyServer()];
  afterTest(() => Promise.all([a.close(), b.close()]));
  const relay = `export const commands = { relay: { args: { account: 'string' },
    run: ({ account }, _, bot) => bot.send({ account, user: 'Admin' }, 'relayed').then(() => 'done', (error) => error.message) } };`;
  const home = makeHome({
    credentials: { accounts: { a: accountOn(a), b: accountOn(b) } },
    modules: { 'relay.js': relay },
  });
  const daemon = startDaemon(home);
  await daemon.until(() => a.hasBot(LOBBY) && b.hasBot(LOBBY));
  for (const account of ['b', 'c']) a.say({ from: 'Ada', text: `!relay ${account}` });
  await daemon.until(() => a.spoken.length === 2 && b.spoken.length === 1);
  expect(a.spoken.map(({ text }) => text)).toEqual(['done', expect.stringMatching(/no account.*"c"/)]);
  expect(b.spoken).toMatchObject([{ to: 'Admin', text: 'relayed' }]);
});
