import { randomUUID } from 'node:crypto';
import type { LogFactory } from '../logging/log.js';
import type { JobSpec } from '../protocol/manifest.js';
import type { Storage } from '../storage/storage.js';
import type { Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';
import type { JobRunner } from './job-runner.js';
import { LoginWait, type LoginSource } from './login-wait.js';
import { ModuleJobs } from './module-jobs.js';
import { ScheduledTable } from './scheduled-table.js';

const MAX_SCHEDULED_RUNS = 10_000;
const MAX_SCHEDULED_BYTES = 64 * 1024 * 1024;

/** Stores the runs that modules schedule, and times the jobs of each running module. */
export class Scheduler {
  private readonly attached = new Map<string, ModuleJobs>();
  private readonly scheduled: ScheduledTable;
  private readonly loginWait: LoginWait;

  constructor(
    private readonly storage: Storage,
    private readonly clock: Clock,
    private readonly logs: LogFactory,
    accounts: readonly LoginSource[] = [],
  ) {
    this.scheduled = new ScheduledTable(storage);
    this.loginWait = new LoginWait(accounts, clock, () => this.attached.forEach((jobs) => jobs.check()));
  }

  /** Starts a module's jobs. Those that fell due while it was away run once each. Returns a function that stops them. */
  attach(module: string, runner: JobRunner): () => void {
    const { storage, scheduled, clock, loginWait } = this;
    const log = this.logs.for(module);
    const onRestored = (): void => this.checkSoon(module);
    const jobs = new ModuleJobs(module, runner, { storage, scheduled, clock, loginWait, log, onRestored });
    this.attached.set(module, jobs);
    return () => {
      jobs.stop();
      if (this.attached.get(module) === jobs) this.attached.delete(module);
    };
  }

  schedule(module: string, job: string, due: number, data: string | undefined): string {
    const { count, bytes } = this.scheduled.usage(module);
    if (count >= MAX_SCHEDULED_RUNS || bytes >= MAX_SCHEDULED_BYTES) {
      throw new RefusedError(
        `A module may have ${MAX_SCHEDULED_RUNS} jobs scheduled, with 64 MB of data. Cancel some.`,
      );
    }
    const id = randomUUID();
    this.scheduled.insert({ id, module, job, due, data: data ?? null });
    this.checkSoon(module);
    return id;
  }

  cancel(module: string, id: string): boolean {
    return this.scheduled.delete(module, id);
  }

  /** The next run of each recurring job and the first `count` scheduled runs, soonest first, and how many more there are. */
  upcoming(module: string, count: number): { runs: (JobSpec & { due: number })[]; more: number } {
    const scheduled = this.scheduled.next(module, count).map(({ job, due }) => ({ name: job, due }));
    return {
      runs: [...(this.attached.get(module)?.upcoming() ?? []), ...scheduled].sort((a, b) => a.due - b.due),
      more: this.scheduled.usage(module).count - scheduled.length,
    };
  }

  private checkSoon(module: string): void {
    queueMicrotask(() => this.attached.get(module)?.check());
  }
}
