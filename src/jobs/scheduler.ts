import { randomUUID } from 'node:crypto';
import type { LogFactory } from '../logging/log.js';
import type { Storage } from '../storage/storage.js';
import type { Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';
import { Timetable, type JobRunner } from './timetable.js';

const MOST_SCHEDULED = 10_000;
const MOST_SCHEDULED_BYTES = 64 * 1024 * 1024;

/** Keeps what modules schedule, and a timetable for each that is running. */
export class Scheduler {
  private readonly timetables = new Map<string, Timetable>();

  constructor(
    private readonly storage: Storage,
    private readonly clock: Clock,
    private readonly logs: LogFactory,
  ) {}

  /** Jobs that fell due while the module was away run now, once each. Returns the function that stops them. */
  attach(module: string, runner: JobRunner): () => void {
    const timetable = new Timetable(module, runner, this.storage, this.clock, this.logs);
    this.timetables.set(module, timetable);
    return () => {
      timetable.stop();
      if (this.timetables.get(module) === timetable) this.timetables.delete(module);
    };
  }

  schedule(module: string, job: string, due: number, data: string | undefined): string {
    const sql =
      'SELECT count(*) AS count, total(octet_length(data)) AS bytes FROM scheduled WHERE module = ?';
    const { count, bytes } = this.storage.get<{ count: number; bytes: number }>(sql, module)!;
    if (count >= MOST_SCHEDULED || bytes >= MOST_SCHEDULED_BYTES) {
      throw new RefusedError(
        `A module may have ${MOST_SCHEDULED} jobs scheduled, with 64 MB of data. Cancel some.`,
      );
    }
    const id = randomUUID();
    this.storage.run('INSERT INTO scheduled VALUES (?, ?, ?, ?, ?)', id, module, job, due, data ?? null);
    queueMicrotask(() => this.timetables.get(module)?.check());
    return id;
  }

  cancel(module: string, id: string): boolean {
    return this.storage.run('DELETE FROM scheduled WHERE module = ? AND id = ?', module, id).changes > 0;
  }
}
