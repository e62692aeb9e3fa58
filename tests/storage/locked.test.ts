import { expect, test } from '@jest/globals';
import type { Envelope } from '../../src/protocol/envelope.js';
import { Inbox } from '../../src/storage/inbox.js';
import { ModuleStore } from '../../src/storage/module-store.js';
import { retryWhileLocked } from '../../src/storage/storage.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { startBot } from '../support/fchat.js';
import { lockDatabase, openStorage } from '../support/storage.js';

function start() {
  const clock = new ManualClock();
  const opened = openStorage(undefined, clock);
  const store = new ModuleStore(opened.storage, clock);
  const set = (value: string) => retryWhileLocked(() => store.set('m', 'key', value, 'never'));
  return { ...opened, clock, store, set, reopen: () => openStorage(opened.path).storage };
}

test('writes wait in order for a short lock, while reads go on', async () => {
  const { path, clock, store, set, logged } = start();
  await set('0');
  const release = lockDatabase(path);
  const writes = [set('1'), set('2')];
  await clock.advance(9000);
  expect(store.get('m', 'key')).toBe('0');
  release();
  writes.push(set('3'));
  await clock.advance(100);
  await Promise.all(writes);
  expect(store.get('m', 'key')).toBe('3');
  expect(logged).toEqual([]);
});

test('after ten seconds of a lock, writes fail at once and name the cause, until it ends', async () => {
  const { path, clock, store, set, logged } = start();
  const release = lockDatabase(path);
  const waiting = set('1').catch((error: Error) => error.message);
  await clock.advance(10_000);
  expect(await waiting).toMatch(/bulkhead\.db: another program keeps it locked\. Close that program/);
  expect(logged).toEqual([await waiting]);
  await expect(set('2')).rejects.toThrow('keeps it locked');
  release();
  await set('3');
  expect(store.get('m', 'key')).toBe('3');
  expect(logged[1]).toMatch(/can be written again/);
});

test('state that is changed during a lock of any length is read back, and saved afterwards', async () => {
  const { storage, path, clock, reopen } = start();
  storage.state('s').set('old', 1);
  const release = lockDatabase(path);
  storage.state('s').set('cursor', 1);
  storage.state('s').set('cursor', 2);
  storage.state('s').delete('old');
  await clock.advance(11_000);
  const read = (from = storage) => ['cursor', 'old'].map((key) => from.state('s').get(key));
  expect(read()).toEqual([2, undefined]);
  expect(read(reopen())).toEqual([undefined, 1]);
  release();
  await clock.advance(100);
  expect(read(reopen())).toEqual([2, undefined]);
});

test('state that met a full disk is saved once there is room', async () => {
  const { storage, clock, reopen } = start();
  storage.get('PRAGMA max_page_count = 1');
  storage.state('s').set('big', 'x'.repeat(100_000));
  await clock.advance(3000);
  expect(reopen().state('s').get('big')).toBeUndefined();
  storage.get('PRAGMA max_page_count = 10000');
  await clock.advance(1000);
  expect(reopen().state('s').get('big')).toHaveLength(100_000);
});

test('kept messages are handed out once during a lock, and a stop saves what was postponed', () => {
  const { storage, path, reopen } = start();
  const [kept, unhandled] = [{ text: 'kept' }, { text: 'unhandled' }] as Envelope[];
  const inbox = new Inbox(storage);
  inbox.keep('m', [kept!]);
  const release = lockDatabase(path);
  expect([inbox.take('m'), inbox.take('m')]).toEqual([[kept], []]);
  inbox.keep('m', [unhandled!]);
  release();
  storage.close();
  expect(new Inbox(reopen()).take('m')).toEqual([unhandled]);
});

test('a stop during a lock says that changes were not saved', () => {
  const { storage, path, logged } = start();
  lockDatabase(path);
  storage.state('s').set('cursor', 1);
  storage.close();
  expect(logged).toEqual([expect.stringMatching(/^1 change\(s\) could not be saved in .*bulkhead\.db/)]);
});

const WRITER = `export const jobs = { later: { run: (chat, bot) => bot.send(chat, 'job') } };
  export const commands = {
    write: { run: (_, msg, bot) => {
      console.log('writing');
      return Promise.all([msg.reply('one'), bot.store.set('n', 1), msg.reply('two')])
        .then(() => bot.schedule('later', new Date(), msg.chat)).then(() => undefined);
    } },
  };`;
const READER = `export const commands = {
  read: { run: async (_, msg, bot) => console.log('read ' + (await bot.store.get('n'))) },
};`;

test('the daemon starts and serves modules during a lock, and each write is made once afterwards', async () => {
  const bot = await startBot({ modules: { 'writer.js': WRITER, 'reader.js': READER } });
  await bot.daemon.stop();
  const release = lockDatabase(bot.home.file('data/bulkhead.db'));
  const daemon = await bot.restart();
  bot.say('!write');
  await daemon.printed('writing');
  bot.say('!read');
  await daemon.printed('read undefined');
  expect(bot.replies()).toEqual([]);
  release();
  await daemon.until(() => bot.replies().includes('job'));
  expect(bot.replies()).toEqual(['one', 'two', 'job']);
  expect(daemon.output).not.toContain('locked');
});
