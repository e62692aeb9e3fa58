import type { Storage } from '../storage/storage.js';

/** A run that a module asked for with `bot.schedule`. */
export interface ScheduledRun {
  id: string;
  module: string;
  job: string;
  due: number;
  /** JSON text. */
  data: string | null;
}

/** The `scheduled` table. */
export class ScheduledTable {
  constructor(private readonly storage: Storage) {}

  usage(module: string): { count: number; bytes: number } {
    const sql =
      'SELECT count(*) AS count, total(octet_length(data)) AS bytes FROM scheduled WHERE module = ?';
    return this.storage.get(sql, module)!;
  }

  earliest(module: string): ScheduledRun | undefined {
    return this.storage.get('SELECT * FROM scheduled WHERE module = ? ORDER BY due, rowid LIMIT 1', module);
  }

  /** The first runs, without their data. */
  next(module: string, count: number): Pick<ScheduledRun, 'job' | 'due'>[] {
    const sql = 'SELECT job, due FROM scheduled WHERE module = ? ORDER BY due, rowid LIMIT ?';
    return this.storage.all(sql, module, count);
  }

  insert({ id, module, job, due, data }: ScheduledRun): void {
    this.storage.run('INSERT INTO scheduled VALUES (?, ?, ?, ?, ?)', id, module, job, due, data);
  }

  /** Says whether there was such a run. */
  delete(module: string, id: string): boolean {
    return this.storage.run('DELETE FROM scheduled WHERE module = ? AND id = ?', module, id).changes > 0;
  }

  /** Puts a deleted run back, ahead of any other with the same due time. */
  restore(run: ScheduledRun, onRestored: () => void): void {
    this.storage.writeEventually(run.id, () => {
      this.insert({ ...run, due: run.due - 1 });
      onRestored();
    });
  }
}
