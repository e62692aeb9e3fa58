import Sqlite from 'better-sqlite3';
import { logTo } from '../../src/logging/log.js';
import { Storage } from '../../src/storage/storage.js';
import type { Clock } from '../../src/util/clock.js';
import { afterTest, makeHome } from './daemon.js';

/** A real database in a temporary home, and what has been logged about it. */
export function openStorage(path = makeHome().file('bulkhead.db'), clock?: Clock) {
  const logged: string[] = [];
  const log = logTo((_level, message) => logged.push(message));
  const storage = new Storage(path, log, clock);
  afterTest(() => storage.close());
  return { storage, path, log, logged };
}

/** Takes the write lock as another program would. Returns the function that releases it. */
export function lockDatabase(path: string) {
  const other = new Sqlite(path).exec('BEGIN IMMEDIATE');
  const release = () => void other.close();
  afterTest(release);
  return release;
}
