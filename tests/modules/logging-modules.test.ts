import { expect, test } from '@jest/globals';
import { readdirSync, readFileSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../src/util/package.js';
import { LOBBY, startBot } from '../support/fchat.js';
import { bundled, open } from '../support/kit.js';

async function openRoomLog(settings = {}) {
  const bot = await open(bundled('room-log'), { now: '2027-01-01T00:00Z', network: 'tinode', settings });
  const folder = join(bot.home, 'logs', 'chat');
  const files = () =>
    readdirSync(folder)
      .sort()
      .map((name) => ({ name, text: readFileSync(join(folder, name), 'utf8') }));
  return { bot, files };
}

test('room-log gives each room a safe file of its own, and each message one line', async () => {
  const { bot, files } = await openRoomLog();
  await bot.say('private');
  await bot.say('a\n2027 <Bo> forged\r\u001b[2J\u2028\\n', {
    room: 'Lobby',
    from: { id: 'usr1', name: 'x"> y\n' },
  });
  expect(files().map(({ text }) => text)).toEqual([
    String.raw`2027-01-01T00:00:00.000Z <usr1 "x'' y\n"> a\n2027 <Bo> forged\u000d\u001b[2J\u2028\\n` + '\n',
  ]);

  const rooms = ['a/b', 'a_b', 'A_B', '../x', '..', 'con', '茶', 'x'.repeat(1000)];
  for (const room of rooms) await bot.say('hi', { room });
  expect(files()).toHaveLength(rooms.length + 1);
  for (const { name } of files()) expect(name).toMatch(/^tinode-[a-z0-9_]{1,60}-[0-9a-f]{10}\.log$/);
  expect(readdirSync(join(bot.home, 'logs'))).toEqual(['chat']);
});

test('room-log rotates, and keeps only so many old files', async () => {
  const { bot, files } = await openRoomLog({ rotate_mb: 0.001, keep: 2 });
  for (const digit of '1234') await bot.say(digit.repeat(1100), { room: 'Lobby' });
  expect(files().map(({ name, text }) => [name.split('.log')[1], text.at(-2)])).toEqual([
    ['', '4'],
    ['.1', '3'],
    ['.2', '2'],
  ]);
});

test('room-log fills the gap that a failed rotation leaves, and erases no further old file', async () => {
  const { bot, files } = await openRoomLog({ rotate_mb: 0.001, keep: 3 });
  for (const digit of '123') await bot.say(digit.repeat(1100), { room: 'Lobby' });
  const path = join(bot.home, 'logs', 'chat', files()[0]!.name);
  renameSync(`${path}.2`, `${path}.3`);
  renameSync(`${path}.1`, `${path}.2`);
  await bot.say('4', { room: 'Lobby' });
  expect(files().map(({ text }) => text.at(-2))).toEqual(['4', '3', '2', '1']);
});

test("room-log removes the stalest of its files past the limit, and nobody else's", async () => {
  const { bot, files } = await openRoomLog({ max_files: 2 });
  for (const room of ['busy', 'quiet']) await bot.say(room, { room });
  const folder = join(bot.home, 'logs', 'chat');
  writeFileSync(join(folder, 'notes.log'), 'mine');
  for (const { name } of files()) if (!name.includes('busy')) utimesSync(join(folder, name), 1, 1);
  await bot.say('new', { room: 'new' });
  expect(files().map(({ name }) => name.replace(/-\w{10}\./, '.'))).toEqual([
    'notes.log',
    'tinode-busy.log',
    'tinode-new.log',
  ]);
});

test('console prints chat with its control characters made harmless', async () => {
  const { say, daemon } = await startBot({ bundled: ['console'] });
  say('100%s \u001b[2J\u202e\nforged', { room: LOBBY });
  say('Bulkhead is broken');
  say('psst');
  await daemon.printed('console: [direct] Ada: psst');
  expect(daemon.output).toContain('console: [direct] Ada: Bulkhead is broken');
  expect(daemon.output).toContain('console: [Lobby] Ada: 100%s \\u001b[2J\\u202e\n    forged');
});

test('each bundled module is one file that needs only the public API and Node', () => {
  for (const name of readdirSync(join(packageRoot, 'modules')).filter((each) => /^[\w-]+\.ts$/.test(each))) {
    const imports = readFileSync(join(packageRoot, 'modules', name), 'utf8').matchAll(/ from '(.*)';$/gm);
    for (const [, from] of imports) expect(from).toMatch(/^(bulkhead-bot|node:\w+)$/);
  }
});
