import type { Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';
import type { Storage } from './storage.js';

/** One module must not fill the disk that the outbox needs too. */
const MAX_STORE_BYTES = 256 * 1024 * 1024;
const MAX_PAGE_BYTES = 1024 * 1024;
const MAX_PAGE_ROWS = 500;
const SWEEP_INTERVAL_MS = 60_000;
const SIZE_SQL = 'length(key) + length(CAST(value AS BLOB))';
const UNEXPIRED_SQL = '(expires IS NULL OR expires > ?)';

// Keys are UTF-16, since UTF-8 cannot hold every JavaScript string, and big-endian, so that they sort like strings.
const encodeKey = (key: string): Buffer => Buffer.from(key, 'utf16le').swap16();
const decodeKey = (bytes: Buffer): string => Buffer.from(bytes).swap16().toString('utf16le');

/** The table behind `bot.store`. Values are JSON text, which the daemon never parses. */
export class ModuleStore {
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
    const used = this.usedBy(module) + growth;
    if (growth > 0 && used > this.quota) {
      throw new RefusedError(
        `The store of ${module} is full (${this.quota / 1024 / 1024} MB). Delete values, or let them expire.`,
      );
    }
    const now = this.clock.now();
    const kept = expires === 'unchanged' && old?.expires && old.expires > now ? old.expires : null;
    const until = typeof expires === 'number' ? Math.ceil(now + expires * 1000) : kept;
    this.storage.run('INSERT OR REPLACE INTO store VALUES (?, ?, ?, ?)', module, bytes, value, until);
    this.used.set(module, used);
  }

  delete(module: string, key: string): boolean {
    const bytes = encodeKey(key);
    const old = this.describe(module, bytes);
    if (!old) return false;
    const used = this.usedBy(module);
    this.storage.run('DELETE FROM store WHERE module = ? AND key = ?', module, bytes);
    this.used.set(module, used - old.size);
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

  private describe(module: string, key: Buffer): { size: number; expires: number | null } | undefined {
    return this.storage.get(
      `SELECT ${SIZE_SQL} AS size, expires FROM store WHERE module = ? AND key = ?`,
      module,
      key,
    );
  }

  private usedBy(module: string): number {
    const sql = `SELECT total(${SIZE_SQL}) AS size FROM store WHERE module = ?`;
    return this.used.get(module) ?? this.storage.get<{ size: number }>(sql, module)!.size;
  }

  private deleteExpired(): void {
    if (this.clock.monotonic() < this.nextSweep) return;
    this.nextSweep = this.clock.monotonic() + SWEEP_INTERVAL_MS;
    const sql = `DELETE FROM store WHERE expires <= ? RETURNING module, ${SIZE_SQL} AS size`;
    for (const { module, size } of this.storage.all<{ module: string; size: number }>(
      sql,
      this.clock.now(),
    )) {
      if (this.used.has(module)) this.used.set(module, this.used.get(module)! - size);
    }
  }
}
