import type { KeyValueState } from '../util/key-value-state.js';

/** The part of `Storage` that this table needs. */
interface Connection {
  get<Row>(sql: string, ...values: unknown[]): Row | undefined;
  run(sql: string, ...values: unknown[]): unknown;
  attempt<T>(work: () => T): T | undefined;
  writeEventually(key: string, write: () => void): void;
}

/** The `state` table. A value that cannot be written yet is served from memory until it can. */
export class StateTable {
  /** JSON text by scope and key; `undefined` stands for a deletion. */
  private readonly unwritten = new Map<string, string | undefined>();

  constructor(private readonly storage: Connection) {}

  scope(scope: string): KeyValueState {
    return {
      get: <T>(key: string) => {
        const text = this.read(scope, key);
        return text === undefined ? undefined : (JSON.parse(text) as T);
      },
      set: (key, value) => this.write(scope, key, JSON.stringify(value)),
      delete: (key) => this.write(scope, key, undefined),
    };
  }

  private read(scope: string, key: string): string | undefined {
    const id = idOf(scope, key);
    if (this.unwritten.has(id)) return this.unwritten.get(id);
    const sql = 'SELECT value FROM state WHERE scope = ? AND key = ?';
    return this.storage.attempt(() => this.storage.get<{ value: string }>(sql, scope, key))?.value;
  }

  private write(scope: string, key: string, text: string | undefined): void {
    const id = idOf(scope, key);
    this.unwritten.set(id, text);
    this.storage.writeEventually(id, () => {
      if (text === undefined) this.storage.run('DELETE FROM state WHERE scope = ? AND key = ?', scope, key);
      else this.storage.run('INSERT OR REPLACE INTO state VALUES (?, ?, ?)', scope, key, text);
      this.unwritten.delete(id);
    });
  }
}

const idOf = (scope: string, key: string): string => `state\n${scope}\n${key}`;
