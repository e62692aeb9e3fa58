import type { Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';
import { SharedLocks } from './shared-locks.js';
import type { Storage } from './storage.js';

/** One module must not fill the disk that the outbox needs too. */
const MAX_STORE_BYTES = 256 * 1024 * 1024;
/** Any module can open a shared store of a new name, so together they may be only as large as this many. */
const MAX_FULL_SHARED_STORES = 4;
const MAX_PAGE_BYTES = 1024 * 1024;
const MAX_PAGE_ROWS = 500;
const SWEEP_INTERVAL_MS = 60_000;
const SIZE_SQL = 'length(key) + length(CAST(value AS BLOB))';
const UNEXPIRED_SQL = '(expires IS NULL OR expires > ?)';

// Keys are UTF-16, since UTF-8 cannot hold every JavaScript string, and big-endian, so that they sort like strings.
const encodeKey = (key: string): Buffer => Buffer.from(key, 'utf16le').swap16();
const decodeKey = (bytes: Buffer): string => Buffer.from(bytes).swap16().toString('utf16le');

/** A shared store's rows have this and its name in place of a module's name, which holds no slash. It is a stored format. */
export const SHARED_PREFIX = '/shared/';

export function sharedOwner(name: string): string {
  if (typeof name === 'string' && /^[^\p{Cc}\p{Cs}]{1,100}$/u.test(name)) return SHARED_PREFIX + name;
  throw new RefusedError("A shared store's name must be a text of 1 to 100 characters, such as 'karma'.");
}

const isShared = (owner: string): boolean => owner.startsWith(SHARED_PREFIX);

/** The table behind `bot.store`. Values are JSON text, which the daemon never parses. */
export class ModuleStore {
  readonly locks = new SharedLocks();
  /** Bytes by owner, once they have been counted. Under `SHARED_PREFIX` is the sum of all shared stores. */
  private readonly used = new Map<string, number>();
  private nextSweep = 0;

  constructor(
    private readonly storage: Storage,
    private readonly clock: Clock,
    private readonly quota: number = MAX_STORE_BYTES,
  ) {}

  get(module: string, key: string): string | undefined {
    const sql = `SELECT value FROM store WHERE module = ? AND key = ? AND ${UNEXPIRED_SQL}`;
    return this.storage.get<{ value: string }>(sql, module, encodeKey(key), this.clock.now())?.value;
  }

  /** @param expires Seconds from now, `'never'`, or `'unchanged'` to keep the expiry of the value that is replaced. */
  set(module: string, key: string, value: string, expires: number | 'never' | 'unchanged'): void {
    this.deleteExpired();
    const bytes = encodeKey(key);
    const old = this.describe(module, bytes);
    const growth = bytes.length + Buffer.byteLength(value) - (old?.size ?? 0);
    if (growth > 0) this.checkRoom(module, growth);
    const now = this.clock.now();
    const kept = expires === 'unchanged' && old?.expires && old.expires > now ? old.expires : null;
    const until = typeof expires === 'number' ? Math.ceil(now + expires * 1000) : kept;
    this.storage.run('INSERT OR REPLACE INTO store VALUES (?, ?, ?, ?)', module, bytes, value, until);
    this.count(module, growth);
  }

  delete(module: string, key: string): boolean {
    const bytes = encodeKey(key);
    const old = this.describe(module, bytes);
    if (!old) return false;
    this.storage.run('DELETE FROM store WHERE module = ? AND key = ?', module, bytes);
    this.count(module, -old.size);
    return old.expires === null || old.expires > this.clock.now();
  }

  /** Gives the next entries with this prefix that follow the key `after`, or none at the end. */
  page(module: string, prefix: string, after?: string): [key: string, value: string][] {
    const start = encodeKey(prefix);
    const from = after === undefined ? start : Buffer.concat([encodeKey(after), Buffer.of(0)]);
    const keys = this.storage.all<{ key: Buffer }>(
      `SELECT key FROM store WHERE module = ? AND key >= ? AND ${UNEXPIRED_SQL} ORDER BY key LIMIT ${MAX_PAGE_ROWS}`,
      module,
      from,
      this.clock.now(),
    );
    const entries: [string, string][] = [];
    let size = 0;
    for (const row of keys) {
      const key = decodeKey(row.key);
      if (!key.startsWith(prefix) || size > MAX_PAGE_BYTES) break;
      const value = this.get(module, key);
      if (value === undefined) continue;
      entries.push([key, value]);
      size += key.length + value.length;
    }
    return entries;
  }

  private checkRoom(owner: string, growth: number): void {
    const check = (counted: string, limit: number, subject: string): void => {
      if (this.usedBy(counted) + growth <= limit) return;
      throw new RefusedError(
        `${subject} full (${limit / 1024 / 1024} MB). Delete values, or let them expire.`,
      );
    };
    if (!isShared(owner)) return check(owner, this.quota, `The store of ${owner} is`);
    check(owner, this.quota, `The shared store "${owner.slice(SHARED_PREFIX.length)}" is`);
    check(SHARED_PREFIX, this.quota * MAX_FULL_SHARED_STORES, 'The shared stores together are');
  }

  private count(owner: string, growth: number): void {
    for (const counted of isShared(owner) ? [owner, SHARED_PREFIX] : [owner])
      if (this.used.has(counted)) this.used.set(counted, this.used.get(counted)! + growth);
  }

  private describe(module: string, key: Buffer): { size: number; expires: number | null } | undefined {
    return this.storage.get(
      `SELECT ${SIZE_SQL} AS size, expires FROM store WHERE module = ? AND key = ?`,
      module,
      key,
    );
  }

  private usedBy(module: string): number {
    if (!this.used.has(module)) {
      const [test, value] = module === SHARED_PREFIX ? ['GLOB', `${module}*`] : ['=', module];
      const sql = `SELECT total(${SIZE_SQL}) AS size FROM store WHERE module ${test} ?`;
      this.used.set(module, this.storage.get<{ size: number }>(sql, value)!.size);
    }
    return this.used.get(module)!;
  }

  private deleteExpired(): void {
    if (this.clock.monotonic() < this.nextSweep) return;
    this.nextSweep = this.clock.monotonic() + SWEEP_INTERVAL_MS;
    const sql = `DELETE FROM store WHERE expires <= ? RETURNING module, ${SIZE_SQL} AS size`;
    for (const { module, size } of this.storage.all<{ module: string; size: number }>(
      sql,
      this.clock.now(),
    )) {
      this.count(module, -size);
    }
  }
}
