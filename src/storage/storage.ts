import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { explainStorageError, isStorageError, openDatabase, type Database } from './database.js';

class StorageError extends Error {}

/** The open database, with one way of reporting that it cannot be read or written. */
export class Storage {
  private readonly database: Database;
  private readonly statements = new Map<string, ReturnType<Database['prepare']>>();
  private readonly atomically: (work: () => unknown) => unknown;
  private readonly report: (message: string) => void;

  constructor(
    private readonly path: string,
    log: Logger,
  ) {
    this.database = openDatabase(path);
    this.atomically = this.database.transaction((work: () => unknown) => work());
    this.report = throttled(log.error);
  }

  run(sql: string, ...values: unknown[]): { changes: number; lastInsertRowid: number | bigint } {
    return this.guard(() => this.statement(sql).run(values));
  }

  get<Row>(sql: string, ...values: unknown[]): Row | undefined {
    return this.guard(() => this.statement(sql).get(values) as Row | undefined);
  }

  all<Row>(sql: string, ...values: unknown[]): Row[] {
    return this.guard(() => this.statement(sql).all(values) as Row[]);
  }

  transaction<T>(work: () => T): T {
    return this.guard(() => this.atomically(work) as T);
  }

  /** For work that the bot can go on without: a failure, which has been logged, gives `undefined`. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (error instanceof StorageError) return undefined;
      throw error;
    }
  }

  /** Small JSON values under one scope. What could not be written is remembered for as long as the daemon runs. */
  state(scope: string): KeyValueState {
    const unwritten = new Map<string, string | undefined>();
    const read = (key: string): string | undefined =>
      this.get<{ value: string }>('SELECT value FROM state WHERE scope = ? AND key = ?', scope, key)?.value;
    const write = (key: string, text: string | undefined): void => {
      const written = this.attempt(() =>
        text === undefined
          ? this.run('DELETE FROM state WHERE scope = ? AND key = ?', scope, key)
          : this.run('INSERT OR REPLACE INTO state VALUES (?, ?, ?)', scope, key, text),
      );
      if (written) unwritten.delete(key);
      else unwritten.set(key, text);
    };
    return {
      get: <T>(key: string) => {
        const text = unwritten.has(key) ? unwritten.get(key) : this.attempt(() => read(key));
        return text === undefined ? undefined : (JSON.parse(text) as T);
      },
      set: (key, value) => write(key, JSON.stringify(value)),
      delete: (key) => write(key, undefined),
    };
  }

  close(): void {
    this.database.close();
  }

  private statement(sql: string): ReturnType<Database['prepare']> {
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.database.prepare(sql)));
    return statement;
  }

  private guard<T>(work: () => T): T {
    if (!this.database.open) throw new StorageError('The daemon has stopped.');
    try {
      return work();
    } catch (error) {
      if (!isStorageError(error)) throw error;
      const message = explainStorageError(error, this.path);
      this.report(message);
      throw new StorageError(message);
    }
  }
}
