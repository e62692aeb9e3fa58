import { expect, test } from '@jest/globals';
import {
  copyFileSync,
  existsSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { openDatabase } from '../../src/storage/database.js';
import { SetupError } from '../../src/util/errors.js';
import { makeHome } from '../support/daemon.js';

/** A database as `kill -9` leaves it: one row is in the file, and one only in the write-ahead log. */
function killedDatabase(newBytes = 1) {
  const home = makeHome();
  const [live, path] = [home.file('live.db'), home.file('bulkhead.db')];
  const database = openDatabase(live);
  const insert = database.prepare(`INSERT INTO state VALUES ('s', ?, ?)`);
  insert.run('old', 'x'.repeat(50_000));
  database.pragma('wal_checkpoint(TRUNCATE)');
  insert.run('new', 'x'.repeat(newBytes));
  for (const suffix of ['', '-wal']) copyFileSync(live + suffix, path + suffix);
  database.close();
  return path;
}

function countRows(path: string) {
  const database = openDatabase(path);
  const count = database.prepare('SELECT count(*) FROM state').pluck().get();
  database.close();
  return count;
}

const withoutWal = (path: string) => (rmSync(`${path}-wal`), path);
const contents = (path: string) =>
  [path, `${path}-wal`].map((file) => (existsSync(file) ? readFileSync(file, 'base64') : ''));

test.each<[string, (path: string) => void]>([
  ['empty beside its -wal file', (path) => truncateSync(path)],
  ['empty beside an empty -wal file', (path) => [path, `${path}-wal`].forEach((file) => truncateSync(file))],
  ['missing beside its -wal file', (path) => rmSync(path)],
  ['cut to one byte', (path) => truncateSync(path, 1)],
  ['cut to two pages beside its -wal file', (path) => truncateSync(path, 8192)],
  ['cut to two pages', (path) => truncateSync(withoutWal(path), 8192)],
  ['cut within its last page', (path) => truncateSync(withoutWal(path), statSync(path).size - 100)],
  ['cut within its last page beside its -wal file', (path) => truncateSync(path, statSync(path).size - 100)],
])('a database that is %s is refused and left as it was', (_name, spoil) => {
  const path = killedDatabase();
  spoil(path);
  const before = contents(path);
  expect(() => openDatabase(path)).toThrow(SetupError);
  expect(() => openDatabase(path)).toThrow(/bulkhead\.db is damaged.*-wal/);
  expect(contents(path)).toEqual(before);
});

test('a database opens whole after a kill', () => {
  expect(countRows(killedDatabase())).toBe(2);
});

test('a database opens whole after a full disk has cut a checkpoint short', () => {
  const path = killedDatabase(20_000);
  truncateSync(path, statSync(path).size + 100);
  expect(countRows(path)).toBe(2);
});

test('where no data is left to lose, the bot starts afresh', () => {
  const home = makeHome();
  writeFileSync(home.file('empty.db'), '');
  writeFileSync(home.file('moved.db-wal'), '');
  expect([countRows(home.file('empty.db')), countRows(home.file('moved.db'))]).toEqual([0, 0]);
});
