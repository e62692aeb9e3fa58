import { describe, expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import { ENGLISH } from '../../src/commands/language.js';
import { alertText } from '../../src/daemon/alert-text.js';
import { Alerts } from '../../src/daemon/alerts.js';
import { logTo } from '../../src/logging/log.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { RefusedError } from '../../src/util/errors.js';
import { bulkhead } from '../cli/support.js';
import { makeHome, startDaemon } from '../support/daemon.js';
import { accountOn, LOBBY, startBot, startServer } from '../support/fchat.js';

const FRAGILE = `export const commands = { break: { run() { throw new Error('my key is hunter2'); } } };`;

test('an admin hears of modules, rooms, files and a full disk, and "health" names the modules', async () => {
  const { home, server, daemon, say, alerts } = await startBot({
    modules: { 'fragile.js': FRAGILE },
    settings: { module_defaults: { on_crash: 'disable' } },
  });
  const hears = (text: string) => daemon.until(() => alerts().join().includes(text));
  say('!break');
  await hears('fragile');
  expect(alerts()).toEqual([
    expect.stringMatching(
      /^Bulkhead: The module fragile crashed and is disabled \(modules\/fragile.js:1:\d+\)\.$/,
    ),
  ]);

  server.setOps(LOBBY, ['Ada']);
  server.act('Ada', 'CKU', { channel: LOBBY, character: server.botName });
  home.write('modules/broken.js', 'export {');
  home.write('.env', 'hunter2');
  await hears('The account fchat is out of the room Lobby. Ada kicked the bot.');
  await hears('The module broken failed to load (modules/broken.js:1:');
  await hears('.env has a mistake');
  expect(await bulkhead(home, ['health'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/connected.\nThe module broken failed.*\nThe module fragile is disabled/),
  });

  // A limit on file size makes every write fail as a full disk would.
  execFileSync('prlimit', [`--pid=${daemon.child.pid}`, '--fsize=0:']);
  server.drop();
  await hears('The disk is full');
  expect(alerts().join()).not.toContain('hunter2');
  expect(alerts('Ada')).toEqual([]);
});

test('an alert waits through a restart for its admin, in their language, and "reconnect" revives the account', async () => {
  const [first, second] = await Promise.all([startServer(), startServer()]);
  first.takeOffline('Admin');
  const home = makeHome({
    credentials: { accounts: { first: accountOn(first), second: accountOn(second, { admins: [] }) } },
    settings: { chats: { admin: { language: 'de' } } },
  });
  let daemon = startDaemon(home);
  await daemon.until(() => first.hasBot(LOBBY) && second.hasBot(LOBBY));
  second.drop(9);
  await daemon.printed('The account has stopped');
  await daemon.stop();

  daemon = startDaemon(home);
  await daemon.until(() => first.hasBot(LOBBY));
  expect((await bulkhead(home, ['reconnect', 'second'])).status).toBe(0);
  await daemon.until(() => second.hasBot(LOBBY));
  expect(daemon.output).toContain("second: The owner has lifted the account's stop");
  expect(first.received.filter(({ code }) => code === 'PRI')).toEqual([]);
  first.bringOnline('Admin');
  await daemon.until(() => first.spoken.length > 0);
  expect(first.spoken).toMatchObject([
    { to: 'Admin', text: expect.stringMatching(/^Bulkhead: Das Konto second wurde angehalten\. .*error 9/) },
  ]);
});

describe('over hours', () => {
  const MINUTE = 60_000;

  function setUp() {
    const clock = new ManualClock();
    const stored = new Map<string, string>();
    const world = { isEnabled: true, isPresent: true, error: undefined as Error | undefined };
    const [sent, logged]: [string[], string[]] = [[], []];
    const account: any = {
      name: 'main',
      config: { admins: ['Ada'] },
      isConnected: true,
      fold: (id: string) => id,
      adapter: { isPresent: () => world.isPresent, compose: ({ spans }: any) => spans },
      post: ({ parts }: any) => (sent.push(parts[0].text), world.error && Promise.reject(world.error)),
    };
    const alerts = new Alerts({
      accounts: [account],
      isEnabled: () => world.isEnabled,
      languageFor: () => ENGLISH,
      state: {
        get: (key) => JSON.parse(stored.get(key) ?? 'null') ?? undefined,
        set: (key, value) => stored.set(key, JSON.stringify(value)),
        delete: (key) => stored.delete(key),
      },
      clock,
      log: logTo((_level, message) => logged.push(message)),
    });
    const fail = async (module: string, waitMs = 2000) => {
      alerts.raise({ kind: 'module_failed', module, location: 'x' });
      await clock.advance(waitMs);
    };
    return { clock, world, account, sent, logged, fail };
  }

  test('one subject is told once an hour', async () => {
    const { sent, fail } = setUp();
    for (let round = 0; round < 9; round++) await fail('dice', 10 * MINUTE);
    expect(sent).toHaveLength(2);
  });

  test('after ten messages in an hour, the rest come as one', async () => {
    const { clock, sent, fail } = setUp();
    for (let count = 0; count < 30; count++) await fail(`module${count}`);
    expect(sent).toHaveLength(10);
    await clock.advance(60 * MINUTE);
    expect(sent.slice(10)).toEqual([expect.stringMatching(/module10 .*Time since then: 1h.*And 17 more/)]);
  });

  test.each([
    ['a refusal', new RefusedError('Ada ignores the bot.'), 1],
    ['a lost link', new Error('the link was lost'), 3],
  ])('%s is logged, and leads to no further alert', async (_name, error, tries) => {
    const { world, sent, logged, fail } = setUp();
    world.error = error;
    await fail('dice', MINUTE);
    expect(sent).toHaveLength(tries);
    expect(logged).toEqual([`An alert could not be sent to Ada on main: ${error.message}`]);
  });

  test('nothing goes to a dismissed admin, or while alerts are off', async () => {
    const { clock, world, account, sent, fail } = setUp();
    world.isPresent = false;
    await fail('dice');
    account.config.admins = ['Bo'];
    world.isPresent = true;
    await clock.advance(MINUTE);
    world.isEnabled = false;
    await fail('echo');
    world.isEnabled = true;
    await fail('help');
    expect(sent).toEqual(['Bulkhead: The module help failed to load (x).']);
  });
});

test("a stranger's reason is cut to one short line, and the gravest trouble comes first", () => {
  const trouble = {
    kind: 'room_refused',
    account: 'a',
    room: '#b',
    reason: `x\r\n\0${'😀'.repeat(900)}`,
  } as const;
  const text = alertText(
    [
      { trouble, at: 0 },
      { trouble: { kind: 'disk_full' }, at: 0 },
    ],
    ENGLISH,
    0,
  );
  expect(text).toMatch(/^Bulkhead: The disk is full.* #b\. x (😀){158}…$/u);
});
