import type { LogFactory } from '../logging/log.js';
import type { JobSpec } from '../protocol/manifest.js';
import type { Storage } from '../storage/storage.js';
import type { Clock } from '../util/clock.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { afterClockChange, nextDue, recurs } from './recurrence.js';

/** A timer does not notice the wall clock being set or the machine sleeping, so no wait is longer than this. */
const LONGEST_WAIT = 60_000;

/** A running module. */
export interface JobRunner {
  jobs: JobSpec[];
  /** Resolves when the run has ended, in whatever way. */
  run(job: string, data: string | undefined): Promise<unknown>;
}

interface Plan {
  /** What it was planned by, so that an edited job is planned again. */
  rule: string;
  at: number;
  due: number;
}

/** Runs one module's jobs when they are due. A run is struck off before it starts, so nothing can double it. */
export class Timetable {
  private readonly state: KeyValueState;
  private readonly plans = new Map<JobSpec, Plan>();
  private readonly running = new Set<JobSpec | 'scheduled'>();
  private cancelTimer?: () => void;
  private stopped = false;

  constructor(
    private readonly module: string,
    private readonly runner: JobRunner,
    private readonly storage: Storage,
    private readonly clock: Clock,
    private readonly logs: LogFactory,
  ) {
    this.state = storage.state(`jobs:${module}`);
    const now = clock.now();
    for (const job of runner.jobs.filter(recurs)) {
      const stored = this.state.get<Plan>(job.name);
      if (stored?.rule === ruleOf(job)) this.plans.set(job, stored);
      else this.plan(job, nextDue(job, now, now));
    }
    this.check();
  }

  stop(): void {
    this.stopped = true;
    this.cancelTimer?.();
  }

  check(): void {
    if (this.stopped) return;
    this.cancelTimer?.();
    const recurring = [...this.plans].map(([job, plan]) => this.checkRecurring(job, plan));
    const next = Math.min(
      ...recurring,
      this.storage.attempt(() => this.checkScheduled()) ?? this.clock.now() + 5000,
    );
    if (next === Infinity) return;
    const wait = Math.min(next - this.clock.now(), this.clock.isSteady ? Infinity : LONGEST_WAIT);
    this.cancelTimer = this.clock.after(wait, () => this.check());
  }

  /** Gives the time at which to look again. */
  private checkRecurring(job: JobSpec, plan: Plan): number {
    const now = this.clock.now();
    if (now < plan.due) {
      const due = now < plan.at ? afterClockChange(job, plan, now) : plan.due;
      return due === plan.due ? due : this.plan(job, due);
    }
    const next = this.plan(job, nextDue(job, plan.due, now));
    // A job never overlaps itself.
    if (!this.running.has(job)) this.start(job, job.name, undefined);
    return next;
  }

  /** One at a time, so that a crash costs only the run at fault. */
  private checkScheduled(): number {
    const sql = 'SELECT id, job, due, data FROM scheduled WHERE module = ? ORDER BY due, rowid LIMIT 1';
    while (!this.running.has('scheduled')) {
      const row = this.storage.get<{ id: string; job: string; due: number; data: string | null }>(
        sql,
        this.module,
      );
      if (!row || row.due > this.clock.now()) return row?.due ?? Infinity;
      this.storage.run('DELETE FROM scheduled WHERE id = ?', row.id);
      if (this.runner.jobs.some((job) => job.name === row.job))
        this.start('scheduled', row.job, row.data ?? undefined);
      else
        this.logs
          .for(this.module)
          .warn(`A scheduled run of "${row.job}" was dropped: that job no longer exists.`);
    }
    return Infinity;
  }

  private start(kind: JobSpec | 'scheduled', name: string, data: string | undefined): void {
    this.running.add(kind);
    void this.runner.run(name, data).then(() => {
      this.running.delete(kind);
      this.check();
    });
  }

  private plan(job: JobSpec, due: number): number {
    const plan = { rule: ruleOf(job), at: this.clock.now(), due: Math.min(due, Number.MAX_SAFE_INTEGER) };
    this.plans.set(job, plan);
    this.state.set(job.name, plan);
    return plan.due;
  }
}

const ruleOf = ({ cron, every, timezone }: JobSpec): string => JSON.stringify([cron, every, timezone]);
