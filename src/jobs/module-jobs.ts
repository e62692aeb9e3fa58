import type { Logger } from '../logging/log.js';
import type { JobSpec } from '../protocol/manifest.js';
import type { Storage } from '../storage/storage.js';
import type { Clock } from '../util/clock.js';
import type { KeyValueState } from '../util/key-value-state.js';
import type { JobRunner } from './job-runner.js';
import type { LoginWait } from './login-wait.js';
import { afterClockChange, nextDue, recurs } from './recurrence.js';
import type { ScheduledTable } from './scheduled-table.js';

/** The pause before a run that did not start is offered again. */
const RETRY_MS = 500;

/** When a recurring job runs next. It is stored as JSON under the job's name. */
interface Plan {
  /** The job's `cron`, `every` and `timezone`, so that an edited job is planned again. */
  rule: string;
  /** When the plan was made. */
  at: number;
  due: number;
}

/** What runs one at a time: each recurring job, and all of a module's scheduled runs together. */
type Slot = JobSpec | 'scheduled';

export interface JobContext {
  storage: Storage;
  scheduled: ScheduledTable;
  clock: Clock;
  loginWait: LoginWait;
  log: Logger;
  /** Called when a run that never started is due again. By then the module may have another thread. */
  onRestored: () => void;
}

/** Runs one thread's jobs when they are due. A run is recorded just before it starts, and restored if it does not. */
export class ModuleJobs {
  private readonly plans: KeyValueState;
  private readonly slots = new Map<Slot, 'offered' | 'running'>();
  /** On the monotonic clock. */
  private retryAt = 0;
  private cancelTimer?: () => void;
  private stopped = false;

  constructor(
    private readonly module: string,
    private readonly runner: JobRunner,
    private readonly context: JobContext,
  ) {
    this.plans = context.storage.state(`jobs:${module}`);
    this.check();
  }

  stop(): void {
    this.stopped = true;
    this.cancelTimer?.();
  }

  /** When each recurring job runs next. */
  upcoming(): (JobSpec & { due: number })[] {
    return this.runner.jobs.filter(recurs).map((job) => ({ ...job, due: this.planOf(job).due }));
  }

  /** Offers the runs that are due, and sets the timer for the next. */
  check(): void {
    if (this.stopped) return;
    const { storage, clock } = this.context;
    const waitMs = Math.min(
      ...this.runner.jobs.filter(recurs).map((job) => this.checkRecurring(job)),
      storage.attempt(() => this.checkScheduled()) ?? RETRY_MS,
    );
    this.cancelTimer?.();
    if (waitMs === Infinity) return;
    this.cancelTimer = clock.after(Math.min(waitMs, clock.driftCheckMs), () => this.check());
  }

  /** Gives the milliseconds until it should be called again. */
  private checkRecurring(job: JobSpec): number {
    const { storage, clock, onRestored } = this.context;
    if (this.slots.get(job) === 'offered') return Infinity;
    const plan = this.planOf(job);
    const waitMs = this.waitFor(plan.due);
    if (waitMs > 0) return waitMs;
    const planNext = (): Plan => this.savePlan(job, nextDue(job, plan.due, clock.now()));
    // A job never overlaps itself: a run that falls due during another is skipped.
    if (this.slots.has(job)) return planNext().due - clock.now();
    let next: Plan;
    // A lock passes, so the run waits for it. On a full disk it goes ahead, with its plan kept in memory.
    const record = (): boolean => {
      if (storage.isLocked()) return false;
      next = planNext();
      return true;
    };
    const restore = (): void => {
      const current = this.plans.get<Plan>(job.name);
      if (current?.rule === next.rule && current.due === next.due) this.plans.set(job.name, plan);
      onRestored();
    };
    this.offer(job, job.name, undefined, record, restore);
    return Infinity;
  }

  /** Scheduled runs go one at a time, so that a crash costs only the run at fault. */
  private checkScheduled(): number {
    const { storage, scheduled, log, onRestored } = this.context;
    while (!this.slots.has('scheduled')) {
      const run = scheduled.earliest(this.module);
      const waitMs = run ? this.waitFor(run.due) : Infinity;
      if (!run || waitMs > 0) return waitMs;
      if (this.runner.jobs.some((job) => job.name === run.job)) {
        // The deletion finds nothing if the run has been cancelled since it was offered.
        const record = (): boolean => storage.attempt(() => scheduled.delete(this.module, run.id)) ?? false;
        const restore = (): void => scheduled.restore(run, onRestored);
        this.offer('scheduled', run.job, run.data ?? undefined, record, restore);
      } else {
        scheduled.delete(this.module, run.id);
        log.warn(`A scheduled run of "${run.job}" was dropped: that job no longer exists.`);
      }
    }
    return Infinity;
  }

  /** The milliseconds until a run with this due time may be offered. */
  private waitFor(due: number): number {
    const { clock, loginWait } = this.context;
    if (due > clock.now()) return due - clock.now();
    return Math.max(
      this.retryAt - clock.monotonic(),
      loginWait.remainingMs(due, this.runner.accounts ?? null),
    );
  }

  private offer(
    slot: Slot,
    job: string,
    data: string | undefined,
    record: () => boolean,
    restore: () => void,
  ): void {
    const claim = (): boolean => {
      if (this.stopped || !record()) return false;
      this.slots.set(slot, 'running');
      // The job's next due time needs a timer. The runner may call this from within `check`.
      if (slot !== 'scheduled') queueMicrotask(() => this.check());
      return true;
    };
    this.slots.set(slot, 'offered');
    void this.runner.run(job, data, claim).then((started) => {
      const claimed = this.slots.get(slot) === 'running';
      this.slots.delete(slot);
      if (!started || !claimed) this.retryAt = this.context.clock.monotonic() + RETRY_MS;
      if (!started && claimed) restore();
      this.check();
    });
  }

  /** Gives the stored plan, or a new one if the job is new or edited, or the clock has been set back. */
  private planOf(job: JobSpec): Plan {
    const now = this.context.clock.now();
    const plan = this.plans.get<Plan>(job.name);
    if (plan?.rule !== ruleOf(job)) return this.savePlan(job, nextDue(job, now, now));
    const due = now < plan.due && now < plan.at ? afterClockChange(job, plan, now) : plan.due;
    return due === plan.due ? plan : this.savePlan(job, due);
  }

  private savePlan(job: JobSpec, due: number): Plan {
    const plan = {
      rule: ruleOf(job),
      at: this.context.clock.now(),
      due: Math.min(due, Number.MAX_SAFE_INTEGER),
    };
    this.plans.set(job.name, plan);
    return plan;
  }
}

const ruleOf = ({ cron, every, timezone }: JobSpec): string => JSON.stringify([cron, every, timezone]);
