// Who has data in the database, so that what is left of a removed module or account can be shown and cleared.
import type { Database } from './database.js';
import { SHARED_PREFIX } from './module-store.js';

export interface Owner {
  kind: 'module' | 'account' | 'shared';
  /** An account's is `NETWORK:NAME`. */
  name: string;
}

export interface StoredData extends Owner {
  /** How many rows it has of each sort, by the sort's name in the singular. */
  counts: Record<string, number>;
  bytes: number;
}

/** A set of rows that have owners. `name`, `size` and `where` are SQL. */
interface Source {
  kind: Owner['kind'];
  sort: string;
  table: string;
  name: string;
  size: string;
  where?: string;
}

const KEY_AND_VALUE = 'octet_length(key) + octet_length(value)';
const inStore = { table: 'store', size: KEY_AND_VALUE };
const inState = { table: 'state', size: KEY_AND_VALUE, sort: 'note' };
const prefixed = (column: string, prefix: string): Pick<Source, 'name' | 'where'> => ({
  name: `substr(${column}, ${prefix.length + 1})`,
  where: `${column} GLOB '${prefix}*'`,
});

// prettier-ignore
const SOURCES: Source[] = [
  { kind: 'module', ...inStore, sort: 'value', name: 'module', where: "module NOT GLOB '*/*'" },
  { kind: 'module', ...inStore, sort: 'cooldown', name: "substr(module, 1, instr(module, '/') - 1)", where: "module GLOB '[^/]*/cooldowns'" },
  { kind: 'module', table: 'scheduled', sort: 'scheduled job', name: 'module', size: 'octet_length(data)' },
  { kind: 'module', table: 'inbox', sort: 'unhandled message', name: 'module', size: 'octet_length(envelope)' },
  { kind: 'module', ...inState, ...prefixed('scope', 'jobs:') },
  { kind: 'module', ...inState, name: 'key', where: "scope = 'disabled'" },
  { kind: 'account', table: 'outbox', sort: 'unsent message', name: 'account', size: 'octet_length(payload)' },
  { kind: 'account', ...inState, ...prefixed('scope', 'account:') },
  { kind: 'account', ...inState, ...prefixed('scope', 'adapter:') },
  { kind: 'shared', ...inStore, sort: 'value', ...prefixed('module', SHARED_PREFIX) },
];

/** The form in which an owner is shown and typed. */
export const idOf = ({ kind, name }: Owner): string => `${kind}:${name}`;

export function listStored(database: Database): StoredData[] {
  const owners = new Map<string, StoredData>();
  for (const { kind, sort, table, name, size, where = 'true' } of SOURCES) {
    const sql = `SELECT ${name} AS name, count(*) AS rows, total(${size}) AS bytes FROM ${table} WHERE ${where} GROUP BY 1`;
    for (const row of database.prepare<[], { name: string; rows: number; bytes: number }>(sql).all()) {
      const id = idOf({ kind, name: row.name });
      const owner = owners.get(id) ?? { kind, name: row.name, counts: {}, bytes: 0 };
      owner.counts[sort] = (owner.counts[sort] ?? 0) + row.rows;
      owner.bytes += row.bytes;
      owners.set(id, owner);
    }
  }
  return [...owners.keys()].sort().map((id) => owners.get(id)!);
}

/** Deletes an owner's rows, and overwrites them in the file. No bot may be running on it. */
export function deleteStored(database: Database, owner: Owner): void {
  database.pragma('secure_delete = ON');
  database.transaction(() => {
    for (const { table, name, where = 'true' } of SOURCES.filter(({ kind }) => kind === owner.kind))
      database.prepare(`DELETE FROM ${table} WHERE ${where} AND ${name} = ?`).run(owner.name);
  })();
}
