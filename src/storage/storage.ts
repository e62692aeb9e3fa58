import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import { systemClock, type Clock } from '../util/clock.js';
import { deferred, type Deferred } from '../util/deferred.js';
import type { KeyValueState } from '../util/key-value-state.js';
import {
  explainLock,
  explainStorageError,
  isDiskError,
  isLockError,
  isStorageError,
  openDatabase,
  type Database,
} from './database.js';
import { StateTable } from './state-table.js';

/** Writes wait this long for another program's lock, and fail after that. */
const LOCK_TIMEOUT_MS = 10_000;
const LOCK_POLL_MS = 25;
/** How often postponed writes are tried again on a full or failing disk. */
const DISK_RETRY_MS = 1000;
/** At the very end nothing is left to serve, so postponed writes may block this long for a lock. */
const CLOSE_TIMEOUT_MS = 1000;

/** The database cannot be read or written. The cause has been logged. */
class StorageError extends Error {}

/** Another program has locked the database for a moment. Nothing was written, so try again after `ended`. */
export class DatabaseLockedError extends StorageError {
  /** @param ended Resolves when the lock has gone, or has lasted so long that writes fail for good. */
  constructor(
    message: string,
    readonly ended: Promise<void>,
  ) {
    super(message);
  }
}

/** Runs `work`, and again after any short lock. Callers that wait for the same lock keep their order. */
export async function retryWhileLocked<T>(work: () => T | Promise<T>): Promise<T> {
  for (;;) {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof DatabaseLockedError)) throw error;
      await error.ended;
    }
  }
}

type Statement = ReturnType<Database['prepare']>;

/**
 * The open database. SQLite is synchronous, so it is never left to wait for another program's lock: a write throws
 * at once, and its caller either tries again (`retryWhileLocked`) or leaves that to this class (`writeEventually`).
 */
export class Storage {
  /** Called at each write that fails because the disk is full or failing. */
  onDiskFull?: () => void;
  private readonly database: Database;
  private readonly statements = new Map<string, Statement>();
  private readonly atomically: (work: () => unknown) => unknown;
  private readonly report: (message: string) => void;
  private readonly stateTable = new StateTable(this);
  private readonly postponed = new Map<string, () => void>();
  private lock?: { since: number; timedOut: boolean; ended: Deferred<void> };
  private cancelRetry?: () => void;

  /** @param clock Times the waits for a lock, which pass in real time even where modules' time stands still. */
  constructor(
    private readonly path: string,
    private readonly log: Logger,
    private readonly clock: Clock = systemClock,
  ) {
    this.database = openDatabase(path);
    this.database.pragma('busy_timeout = 0');
    const transaction = this.database.transaction((work: () => unknown) => work());
    this.atomically = (work) => transaction.immediate(work);
    this.report = throttled(log.error);
  }

  run(sql: string, ...values: unknown[]): { changes: number; lastInsertRowid: number | bigint } {
    return this.execute(sql, (statement) => statement.run(values));
  }

  get<Row>(sql: string, ...values: unknown[]): Row | undefined {
    return this.execute(sql, (statement) => statement.get(values) as Row | undefined);
  }

  all<Row>(sql: string, ...values: unknown[]): Row[] {
    return this.execute(sql, (statement) => statement.all(values) as Row[]);
  }

  transaction<T>(work: () => T): T {
    return this.guard(() => {
      this.checkUnlocked();
      return this.atomically(work) as T;
    });
  }

  /** For work that the bot can go on without: a storage failure gives `undefined`. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (error instanceof StorageError) return undefined;
      throw error;
    }
  }

  /**
   * Writes now or, if that fails, as soon as it is possible. `write` must be atomic.
   * @param key Names what is written: a later write with the same key replaces one that is still postponed.
   */
  writeEventually(key: string, write: () => void): void {
    this.postponed.delete(key);
    if (this.succeeds(write) || !this.database.open) return;
    this.postponed.set(key, write);
    this.cancelRetry ??= this.clock.after(DISK_RETRY_MS, () => this.retry());
  }

  get hasPostponedWrites(): boolean {
    return this.postponed.size > 0;
  }

  /** Whether another program holds the write lock. */
  isLocked(): boolean {
    this.attempt(() => this.transaction(() => undefined));
    return this.lock !== undefined;
  }

  /** Small JSON values under one scope. */
  state(scope: string): KeyValueState {
    return this.stateTable.scope(scope);
  }

  close(): void {
    if (!this.database.open) return;
    this.lock?.ended.resolve();
    this.lock = undefined;
    this.database.pragma(`busy_timeout = ${CLOSE_TIMEOUT_MS}`);
    this.writePostponed();
    if (this.hasPostponedWrites) {
      this.log.error(
        `${this.postponed.size} change(s) could not be saved in ${this.path}, which is locked or on a full disk. ` +
          'The next start may repeat or miss the latest messages and jobs.',
      );
    }
    this.cancelRetry?.();
    this.database.close();
  }

  private execute<T>(sql: string, use: (statement: Statement) => T): T {
    return this.guard(() => {
      let statement = this.statements.get(sql);
      if (!statement) this.statements.set(sql, (statement = this.database.prepare(sql)));
      if (!statement.readonly) this.checkUnlocked();
      return use(statement);
    });
  }

  private guard<T>(work: () => T): T {
    if (!this.database.open) throw new StorageError('The daemon has stopped.');
    try {
      return work();
    } catch (error) {
      if (isLockError(error)) throw this.lockError();
      if (!isStorageError(error)) throw error;
      const message = explainStorageError(error, this.path);
      this.report(message);
      if (isDiskError(error)) this.onDiskFull?.();
      throw new StorageError(message);
    }
  }

  /** Only `retry` ends a lock, so that no new write overtakes those that wait. */
  private checkUnlocked(): void {
    if (this.lock?.timedOut) this.retry();
    if (this.lock) throw this.lockError();
  }

  private lockError(): StorageError {
    if (!this.lock) {
      this.lock = { since: this.clock.monotonic(), timedOut: false, ended: deferred() };
      this.retryAfter(LOCK_POLL_MS);
    }
    const message = explainLock(this.path);
    return this.lock.timedOut
      ? new StorageError(message)
      : new DatabaseLockedError(message, this.lock.ended.promise);
  }

  private retry(): void {
    this.cancelRetry?.();
    this.cancelRetry = undefined;
    const { lock } = this;
    if (lock && this.isLockHeld()) {
      if (!lock.timedOut && this.clock.monotonic() - lock.since >= LOCK_TIMEOUT_MS) {
        lock.timedOut = true;
        this.log.error(this.lockError().message);
        lock.ended.resolve();
      }
      return this.retryAfter(LOCK_POLL_MS);
    }
    this.lock = undefined;
    if (lock?.timedOut) this.log.info(`${this.path} can be written again.`);
    this.writePostponed();
    lock?.ended.resolve();
    if (this.hasPostponedWrites && !this.lock) this.retryAfter(DISK_RETRY_MS);
  }

  private retryAfter(delayMs: number): void {
    this.cancelRetry?.();
    this.cancelRetry = this.clock.after(delayMs, () => this.retry());
  }

  private isLockHeld(): boolean {
    try {
      this.atomically(() => undefined);
      return false;
    } catch (error) {
      // Any other failure is reported by the next write.
      return isLockError(error);
    }
  }

  private writePostponed(): void {
    for (const [key, write] of this.postponed) if (this.succeeds(write)) this.postponed.delete(key);
  }

  private succeeds(write: () => void): boolean {
    return this.attempt(() => (write(), true)) ?? false;
  }
}
