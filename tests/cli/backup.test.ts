import { expect, test } from '@jest/globals';
import Sqlite from 'better-sqlite3';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { MIGRATIONS } from '../../src/storage/migrations.js';
import { afterTest, makeHome } from '../support/daemon.js';
import { FChatBot, LOBBY } from '../support/fchat-bot.js';
import type { Home } from '../support/home.js';
import { bulkhead } from './support.js';

const COUNT = `export const commands = {
  count: { description: 'x', run: async (_args, _msg, bot) => String(await bot.store.update('n', (n = 0) => n + 1)) },
};`;

function releasedHome(sql = '') {
  const home = makeHome();
  mkdirSync(home.file('data'));
  const database = new Sqlite(home.file('data/bulkhead.db'));
  const rows = readFileSync(new URL('../storage/fixtures/schema-1.sql', import.meta.url), 'utf8');
  database.exec(MIGRATIONS[0] + rows + sql);
  database.close();
  return home;
}

function rowsIn(home: Home, file = 'data/bulkhead.db') {
  const database = new Sqlite(home.file(file));
  const tables = ['state', 'outbox', 'inbox', 'store', 'scheduled'];
  const rows = tables.map((table) => database.prepare(`SELECT * FROM ${table} ORDER BY 1, 2`).all());
  database.close();
  return rows;
}

test('a backup of a running bot is restored after kill -9, and what it replaced can be brought back', async () => {
  const bot = await FChatBot.launch({ modules: { 'count.js': COUNT } });
  afterTest(bot.close);
  const { home } = bot;
  await bot.present();
  expect(await bot.ask('!count')).toBe('1');
  expect(await bulkhead(home, ['backup', 'my backup.db'])).toMatchObject({ status: 0, stderr: '' });
  expect(statSync(home.file('my backup.db')).mode & 0o777).toBe(0o600);
  expect(await bulkhead(home, ['restore', 'my backup.db'])).toMatchObject({
    status: 78,
    stderr: expect.stringContaining('The bot is running'),
  });
  expect([await bot.ask('!count'), await bot.ask('!count')]).toEqual(['2', '3']);

  await bot.daemon.stop('SIGKILL');
  expect(statSync(home.file('data/bulkhead.db-wal')).size).toBeGreaterThan(0);
  const restored = await bulkhead(home, ['restore', 'my backup.db']);
  const kept = /To go back, run: bulkhead restore (.+)/.exec(restored.stdout)![1]!;
  await bot.restart();
  expect(await bot.ask('!count', { room: LOBBY })).toContain('2');

  // The 3 is only in the write-ahead log of the kept database.
  await bot.daemon.stop();
  expect((await bulkhead(home, ['restore', kept])).status).toBe(0);
  expect(rowsIn(home)[3]).toEqual([expect.objectContaining({ module: 'count', value: '3' })]);
});

test('all that the first release stored moves to a new home, or replaces a damaged database', async () => {
  const [old, fresh, damaged] = [releasedHome(), makeHome(), makeHome()];
  damaged.write('data/bulkhead.db', 'not a database'.repeat(100));
  expect((await bulkhead(old, ['backup', 'copy.db'])).status).toBe(0);
  await Promise.all([fresh, damaged].map((home) => bulkhead(home, ['restore', old.file('copy.db')])));
  expect(rowsIn(old).flat().length).toBeGreaterThan(4);
  expect([rowsIn(fresh), rowsIn(damaged)]).toEqual([rowsIn(old), rowsIn(old)]);
  const kept = readdirSync(damaged.file('data')).find((name) => name.startsWith('replaced-'));
  expect(damaged.read(`data/${kept}/bulkhead.db`)).toMatch(/^not a database/);
});

test('what is no whole backup is refused, and nothing is overwritten', async () => {
  const home = releasedHome();
  const before = readFileSync(home.file('data/bulkhead.db'));
  home.write('text', 'hello');
  home.write('empty', '');
  home.write('cut', before.subarray(0, before.length / 2));
  new Sqlite(home.file('other')).exec('CREATE TABLE songs (name); PRAGMA user_version = 1').close();
  copyFileSync(home.file('data/bulkhead.db'), home.file('newer'));
  new Sqlite(home.file('newer')).exec('PRAGMA user_version = 999').close();
  const cases = [
    ...['text', 'empty', 'cut', 'other'].map((file) => [`restore ${file}`, `${file} is not a whole`]),
    ['restore newer', `${home.file('newer')} was written by a newer`],
    ['restore data', 'There is no file'],
    ['backup text', 'There is already a'],
    ['backup nowhere/x', 'There is no folder'],
    ['backup x --home modules', 'No bot has stored anything'],
  ] as [string, string][];
  for (const [line, message] of cases)
    expect(await bulkhead(home, line.split(' '))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
  expect(readFileSync(home.file('data/bulkhead.db')).equals(before)).toBe(true);
  expect(readdirSync(home.file('data'))).toEqual(['bulkhead.db', 'lock']);
  expect(home.read('text')).toBe('hello');
});

test("a removed module's and account's data is shown, and cleared without touching the rest", async () => {
  const diary = `export const jobs = { later: { run() {} }, daily: { every: 86400, run() {} } };
    export const commands = { write: { description: 'x', cooldown: 3600, async run(_args, _msg, bot) {
      await bot.store.set('entry', 'dear diary');
      await bot.schedule('later', new Date(Date.now() + 3_600_000));
      return 'written';
    } } };`;
  const bot = await FChatBot.launch({ modules: { 'count.js': COUNT, 'diary.js': diary } });
  afterTest(bot.close);
  const { home } = bot;
  await bot.present();
  expect([await bot.ask('!count'), await bot.ask('!write')]).toEqual(['1', 'written']);
  rmSync(home.file('modules/diary.js'));
  expect(await bulkhead(home, ['forget', 'diary'])).toMatchObject({ status: 78 });

  await bot.daemon.stop();
  const account: unknown = JSON.parse(home.read('credentials.json'));
  home.write('credentials.json', JSON.stringify({ accounts: { renamed: account } }));
  await bot.restart();
  await bot.daemon.printed(/removed: account:fchat:fchat, module:diary. See "bulkhead stored"/);
  const { stdout } = await bulkhead(home, ['stored']);
  expect(stdout).toMatch(/^account:fchat:fchat +removed /m);
  expect(stdout).toMatch(/^module:count +1 value/m);
  expect(stdout).toMatch(/^module:diary +removed +1 value, 1 cooldown, 1 scheduled job/m);

  await bot.daemon.stop();
  expect((await bulkhead(home, ['forget', 'count'])).stderr).toContain('still in modules/');
  expect((await bulkhead(home, ['forget', 'dairy'])).stderr).toContain('Did you mean "module:diary"?');
  const others = rowsIn(home).map((rows) =>
    rows.filter((row) => !/diary|fchat:fchat/.test(JSON.stringify(row))),
  );
  for (const name of ['diary', 'fchat']) expect((await bulkhead(home, ['forget', name])).status).toBe(0);
  expect(rowsIn(home)).toEqual(others);
  expect(home.read('data/bulkhead.db')).not.toContain('dear diary');
});

test('a shared store is never called removed, and is cleared only by its full name', async () => {
  const home = releasedHome(`INSERT INTO store VALUES ('/shared/cooldowns', x'0061', '1', NULL);`);
  expect((await bulkhead(home, ['stored'])).stdout).toMatch(/^shared:cooldowns +1 value/m);
  expect((await bulkhead(home, ['forget', 'cooldowns'])).stderr).toContain('"shared:cooldowns"');
  expect((await bulkhead(home, ['forget', 'shared:cooldowns'])).status).toBe(0);
  expect(rowsIn(home)).toEqual(rowsIn(releasedHome()));
});
