import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { packageRoot } from '../../../src/util/package.js';
import { startDaemon } from '../../support/daemon.js';
import { launchBot, startBot, startServer } from '../../support/fchat.js';
import type { Home } from '../../support/home.js';

/** `!try CODE` answers with what that code gives, or with the error that it throws. */
const TRY = `
  import { command } from 'bulkhead-bot';
  const run = async ({ code }, msg, bot) => {
    try {
      return JSON.stringify((await eval('(async () => ' + code + ')()')) ?? null).replace(/[[\\]]/g, '');
    } catch (error) {
      return error.status + ': ' + error.message;
    }
  };
  export const commands = { try: command({ description: 'Try', args: { code: 'rest' }, run }) };`;

test('keeps a second between frames, within the real limits, and leaks no secret', async () => {
  const { server, daemon, home, say, replies } = await startBot({
    bundled: ['echo'],
    settings: { log_level: 'debug' },
    account: { send_interval: undefined },
    server: { msg_flood: 0.5 },
  });
  say(`!echo ${'é'.repeat(2049)}`, { room: 'Lobby' });
  say('!echo /me 1 < 2 &amp; [spam]');
  server.push('PIN');
  await daemon.until(() => replies().length === 3);
  expect(replies({ room: 'Lobby' })).toEqual(['é'.repeat(2048), 'é']);
  expect(replies({ to: 'Ada' })).toEqual(['\u200b/me 1 < 2 &amp; ［spam］']);

  const paced = server.received.filter(({ code }) => code !== 'IDN' && code !== 'PIN');
  expect(paced).toHaveLength(4);
  // The daemon's timers count in whole milliseconds.
  paced.slice(1).forEach(({ at }, index) => expect(at - paced[index]!.at).toBeGreaterThan(998));
  expect(server.received.filter(({ code }) => code === 'PIN')).toHaveLength(1);

  expect(await daemon.stop()).toBe(0);
  const written = daemon.output + home.read('logs/bot.log') + home.read('logs/error.log');
  expect(written).toContain('Joined the room');
  for (const secret of [server.credentials.password, server.site.ticket!])
    expect(written).not.toContain(secret);
});

test('the bundled modules answer, by prefix or by name, and never to an ad or a roll', async () => {
  const bundled = ['help', 'echo', 'dice', 'seen', 'remind', 'room-log'];
  const { server, daemon, home, ask, replies } = await startBot({ bundled });
  const room = 'Lobby';
  server.act('Ada', 'LRP', { channel: room, message: '!echo ad' });
  server.push('RLL {"channel":"Lobby","character":"Ada","message":"!echo roll"}', 'MSG {', 'NEW {}');
  expect(await ask('[user]Bulkhead[/user]: echo one', { room })).toBe('one');
  expect(await ask('!help')).toContain('echo');
  expect(await ask('!roll 2d2+100', { room })).toMatch(/10[234]/);
  expect(await ask('!seen ada', { from: 'Admin', room })).toContain('Ada');
  await ask('!remind 1s tea');
  await daemon.until(() => replies({ to: 'Ada' }).length === 3);
  expect(replies({ to: 'Ada' })[2]).toContain('tea');
  expect(replies({ room })).toHaveLength(3);
  await daemon.until(() => chatLogs(home).includes('<Ada> Bulkhead: echo one'));
  expect(await ask('[color=red]!echo two')).toBe('two');
});

test('a reminder waits until its owner is back, in private and in a room, also across a restart', async () => {
  const bot = await startBot({ bundled: ['remind'] });
  const { server, ask, replies } = bot;
  const reminders = () => replies().filter((text) => text.includes('Reminder:'));
  const room = 'Lobby';
  await ask('!remind 1s bread');
  await ask('!remind 1s tea', { room });
  server.takeOffline('Ada');
  await ask('!remind 1s cake', { from: 'Admin', room });
  await bot.daemon.until(() => reminders().length > 0);
  await bot.restart();
  expect(await ask('!remind list', { from: 'Admin', room })).toBe('You have no reminders here.');
  expect(reminders()).toEqual(['[user]Admin[/user] Reminder: cake']);

  // She logs off again just as the reminder is on its way.
  server.once('frame', () => server.takeOffline('Ada'));
  server.clearRecords();
  server.bringOnline('Ada');
  await bot.daemon.until(() => server.received.length > 0);
  await server.synced();
  server.bringOnline('Ada');
  await bot.daemon.until(() => reminders().length === 1);
  server.bringOnline('Ada', room);
  await bot.daemon.until(() => reminders().length === 2);
  expect(server.spoken).toMatchObject([
    { to: 'Ada', text: 'Reminder: bread' },
    { room, text: '[user]Ada[/user] Reminder: tea' },
  ]);
});

test('a reminder that waits for its owner can be listed and cancelled, and outlasts !flush', async () => {
  const bot = await startBot({ bundled: ['remind', 'admin'] });
  const { server, ask, replies } = bot;
  const room = 'Lobby';
  await ask('!remind 1s tea', { room });
  await ask('!remind 1s cake', { room });
  server.act('Ada', 'LCH', { channel: room });
  const both = '1. Due, and waiting for you: tea\n2. Due, and waiting for you: cake';
  await ask('!remind 1s due by now', { from: 'Admin' });
  await bot.daemon.until(() => replies().includes('Reminder: due by now'));
  expect(await ask('!flush', { from: 'Admin' })).toMatch(/\b0\b/);
  await bot.restart();
  expect(await ask('!remind list')).toBe(both);
  expect(await ask('!remind list', { from: 'Admin' })).toBe('You have no reminders here.');
  expect(await ask('!remind cancel 1')).toBe('Cancelled: tea');
  server.bringOnline('Ada', room);
  await bot.daemon.until(() => replies({ room }).length > 2);
  expect(replies({ room }).slice(2)).toEqual(['[user]Ada[/user] Reminder: cake']);
  expect(await ask('!remind list')).toBe('You have no reminders here.');
});

test('a module sees refusals, and reaches bot.fchat', async () => {
  const { server, daemon, ask } = await startBot({
    modules: { 'try.js': TRY },
    server: { rooms: ['Garden'] },
  });
  expect(await ask(`!try (await bot.send({ user: 'Nobody' }, 'hi')).delivered()`)).toMatch(/^6: .*not found/);
  expect(await ask(`!try bot.raw('PIN')`)).toContain('sends PIN itself');
  expect(await ask(`!try bot.fchat.kick('Lobby', msg.sender)`)).toMatch(/^19: /);
  expect(await ask(`!try bot.fchat.join('garden')`)).toContain('"id":"Garden"');
  expect(await ask(`!try bot.fchat.members('Lobby')`)).toBe('"Bulkhead","Admin","Ada"');
  expect(await ask(`!try bot.fchat.ticket()`)).toContain(server.site.ticket);
  expect(await ask(`!try bot.fchat.site('character-data', { name: 'admin' })`)).toContain('"name":"Admin"');
  server.nextErrors.push(5);
  expect(await ask('!try 1 + 1')).toBe('2');

  expect(await ask(`!try bot.send(msg.chat, 'hi', { waitFor: true })`)).toContain(
    '"waitFor" must be a person',
  );
  const ad = (room: string) => `bot.raw('LRP', { channel: '${room}', message: 'ad' })`;
  await ask(`!try Promise.all(Array.of(${ad('Lobby')}, ${ad('Lobby')}, ${ad('Garden')}, bot.raw('UPT')))`);
  await daemon.until(() => server.received.some(({ code }) => code === 'UPT'));
  expect(server.spoken.filter(({ text }) => text === 'ad').map(({ room }) => room)).toEqual([
    'Lobby',
    'Garden',
  ]);
});

test("the manual's example lets a room's ops time someone out, and nobody else", async () => {
  const example = /```ts\n([^`]+)```/.exec(
    readFileSync(join(packageRoot, 'docs/networks/fchat.md'), 'utf8'),
  )![1]!;
  const { server, daemon, say, replies } = await startBot({ modules: { 'cooloff.ts': example } });
  const timeouts = () => server.received.filter(({ code }) => code === 'CTU').map(({ json }) => json);
  server.setOps('Lobby', ['Bulkhead', 'Ada']);
  say('!cooloff Ada 1h', { from: 'Mal Lory', room: 'Lobby' });
  say('!cooloff "mal lory" 10m', { room: 'Lobby' });
  await daemon.until(() => replies().includes('Done.'));
  say('Bulkhead, cooloff [user]Ada Wren[/user] 5m', { room: 'Lobby' });
  await daemon.until(() => timeouts().length === 2);
  expect(timeouts()).toEqual([
    { channel: 'Lobby', character: 'Mal Lory', length: 10 },
    { channel: 'Lobby', character: 'Ada Wren', length: 5 },
  ]);
});

test('after a dropped link it renews a stale ticket, and rejoins before it speaks', async () => {
  const greet = `
    export const on = ['ready'];
    export const predicate = () => true;
    export const handler = (msg, bot) => bot.send({ room: 'garden' }, 'Here.');`;
  const { server, daemon, replies } = await startBot({
    modules: { 'greet.js': greet },
    server: { rooms: ['Hall', 'Garden'] },
    account: { rooms: ['Missing', 'Lobby', 'Hall', 'Garden'], send_interval: 0.05 },
  });
  await daemon.until(() => replies().length === 1);
  server.clearRecords();
  server.site.voidTicket();
  server.drop();
  await daemon.until(() => replies().length === 1);
  expect(server.received.map(({ code }) => code)).toEqual(['IDN', 'IDN', 'JCH', 'JCH', 'JCH', 'MSG']);
  expect(server.site.requests).toHaveLength(1);
});

test('a kick from chat stops the bot with a plain message', async () => {
  const { server, daemon } = await startBot();
  server.drop(40);
  expect(await daemon.exited).toBe(78);
  expect(daemon.output).toContain('The staff kicked the bot');
  expect(server.logins).toBe(1);
});

test('a refused password is not tried again by the next start', async () => {
  const server = await startServer();
  const { daemon, home } = await launchBot({ server, account: { password: 'not-the-password' } });
  expect(await daemon.exited).toBe(78);
  expect(daemon.output).toContain('F-List refused the login');
  expect(await startDaemon(home).exited).toBe(78);
  expect(server.site.requests).toHaveLength(1);
});

function chatLogs(home: Home) {
  const folder = home.file('logs/chat');
  if (!existsSync(folder)) return '';
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  return files.map((file) => readFileSync(join(file.parentPath, file.name), 'utf8')).join('');
}
