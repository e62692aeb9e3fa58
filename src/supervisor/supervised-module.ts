import type { ModuleStatus } from '../api/status.js';
import { jobError } from '../jobs/recurrence.js';
import type { Fault } from '../protocol/fault.js';
import type { Manifest } from '../protocol/manifest.js';
import type { Recipient } from '../routing/recipient.js';
import type { SharedBatch } from '../routing/shared-batch.js';
import { sleep, systemClock } from '../util/clock.js';
import { deferred, type Deferred } from '../util/deferred.js';
import { CrashRecord } from './crash-record.js';
import { FaultReporter } from './fault-reporter.js';
import { ModuleFeed, type ModuleContext, type Version } from './module-feed.js';
import type { ExitReason, ModuleThread } from './module-thread.js';

/** A file that is still being written gets this long to be completed before its mistake is reported. */
const MISTAKE_GRACE = 1000;

export type Rest = 'disabled' | 'failed' | 'exited';

interface Attempt {
  version: Version;
  /** Settles when it has been imported, or cannot be. */
  outcome: Deferred<void>;
  /** It comes from a save, which may be incomplete. */
  patient?: boolean;
}

/** One module through all its versions, crashes and restarts. At most one of its threads works at a time. */
export class SupervisedModule implements Recipient {
  manifest: Manifest | undefined;
  accounts: readonly string[] | null = null;
  state: ModuleStatus['state'] = 'loading';
  missingSince?: number;
  readonly faults: FaultReporter;
  readonly workplace: ModuleFeed;
  private reason?: string;
  private readonly crashes: CrashRecord;
  private next?: Attempt;
  private importing?: Attempt & { thread: ModuleThread };
  private current?: { thread: ModuleThread; version: Version };
  /** The last version that started, to go back to. */
  private proven?: Version;
  private retiring?: ModuleThread;
  private suspect = false;
  private stopping = false;
  private cancelRestart?: () => void;
  private cancelReport?: () => void;
  private changing?: Promise<void>;
  private starting?: Promise<void>;
  private readonly hurry = new AbortController();

  constructor(
    readonly name: string,
    private readonly surroundings: ModuleContext & { onRoutingChange(): void },
  ) {
    this.faults = new FaultReporter(name, surroundings.home, surroundings.services.logs);
    this.workplace = new ModuleFeed(name, surroundings, this.faults);
    this.crashes = new CrashRecord(surroundings.services.clock);
  }

  get isResting(): boolean {
    return this.state === 'disabled' || this.state === 'failed' || this.state === 'exited';
  }

  /** The compiled files that it may still need. */
  get bundles(): (string | undefined)[] {
    return [this.next?.version, this.importing?.version, this.current?.version, this.proven].map(
      (v) => v?.bundle,
    );
  }

  enqueue(batch: SharedBatch): void {
    this.workplace.enqueue(batch);
  }

  /** Replaces whatever runs. Resolves once the version has been imported; rejects with the reason if it cannot be. */
  offer(version: Version, patient: boolean): Promise<void> {
    this.abandonPlans();
    this.crashes.forgive();
    this.suspect = false;
    if (this.isResting) this.enter('loading');
    return this.attempt({ version, outcome: deferred(), patient });
  }

  /** Reports a version that cannot run, and gives the report. The running version stays. */
  refuse(fault: Fault, patient = false): Error {
    const stays = this.proven !== undefined || this.current !== undefined;
    const report = (): string => this.faults.error(fault, stays ? 'The running version stays.' : '');
    if (!stays) this.rest('failed', fault.message);
    else if (!this.current && !this.cancelRestart && !this.next) this.restart(this.proven!);
    this.cancelReport?.();
    if (!patient) return new Error(report());
    this.cancelReport = systemClock.after(MISTAKE_GRACE, report);
    return new Error(fault.message);
  }

  /** Unloads it. Nothing more is routed to it, and what it has queued is dropped. */
  rest(state: Rest, reason: string): void {
    this.abandonPlans();
    this.manifest = undefined;
    this.proven = undefined;
    this.enter(state, reason);
    this.surroundings.onRoutingChange();
    this.change();
  }

  /** Unloads it for the daemon's stop, keeping its queue. Handlers get until `patience` runs out. */
  async stop(patience: number): Promise<void> {
    this.abandonPlans();
    this.stopping = true;
    const cancel = systemClock.after(patience, () => this.hurry.abort());
    this.change();
    await this.changing;
    cancel();
  }

  /** Resolves when no version is being loaded or started. */
  async steady(): Promise<void> {
    while (this.changing ?? this.starting) await (this.changing ?? this.starting);
  }

  status(): Omit<ModuleStatus, 'file'> {
    const { name, state, reason, workplace } = this;
    const isolation = this.suspect ? 'process' : (this.current?.version.config.isolation ?? 'thread');
    const counts = { queued: workplace.queue.waiting, ...workplace.counts, crashes: this.crashes.total };
    return { name, state, reason, isolation, ...counts, lastError: this.faults.lastError };
  }

  private abandonPlans(): void {
    this.cancelRestart?.();
    this.cancelRestart = undefined;
    this.cancelReport?.();
    for (const attempt of [this.next, this.importing]) {
      attempt?.outcome.reject(new Error(`${this.name} was changed again before it had loaded.`));
    }
    this.importing?.thread.kill();
    this.next = this.importing = undefined;
  }

  private attempt(attempt: Attempt): Promise<void> {
    if (this.stopping) attempt.outcome.resolve();
    else this.next = attempt;
    this.change();
    return attempt.outcome.promise;
  }

  private restart(version: Version): void {
    void this.attempt({ version, outcome: deferred() });
  }

  /** Changes happen one after another, each towards what is wanted by then. */
  private change(): void {
    this.changing ??= (async () => {
      await Promise.resolve();
      for (;;) {
        if (this.next) await this.load(this.next);
        else if (this.current && (this.isResting || this.stopping)) await this.retire();
        else break;
      }
      if (this.isResting) this.workplace.queue.clear();
      this.changing = undefined;
    })();
  }

  private async load(attempt: Attempt): Promise<void> {
    const { version, outcome } = attempt;
    this.next = undefined;
    const thread = this.workplace.spawn(version, this.suspect, {
      onDoomed: (doomed) => this.onDoomed(doomed),
      onGone: (gone, fate) => this.onGone(gone, fate),
    });
    this.importing = { ...attempt, thread };
    const isWanted = (): boolean => this.importing?.thread === thread && !thread.isDoomed;
    const manifest = await thread.loaded;
    const objection = manifest?.jobs.map(jobError).find(Boolean);
    if (objection) thread.kill({ kind: 'mistake', fault: { message: objection } });
    if (manifest && isWanted()) {
      this.manifest = manifest;
      this.accounts = version.config.accounts;
      this.surroundings.onRoutingChange();
      outcome.resolve();
      const replaces = this.current !== undefined;
      await this.retire();
      if (isWanted()) return this.start(thread, version, manifest, replaces);
    }
    await thread.gone;
  }

  private start(thread: ModuleThread, version: Version, manifest: Manifest, replaces: boolean): void {
    this.importing = undefined;
    this.current = { thread, version };
    const starting = thread.request('start').then(async () => {
      if (thread.isDoomed) await thread.gone;
      else if (this.current?.thread === thread && this.retiring !== thread) {
        this.faults.log.info(replaces ? 'Reloaded.' : this.state === 'restarting' ? 'Restarted.' : 'Loaded.');
        this.proven = version;
        this.enter('running');
        this.workplace.admit(thread, manifest);
      }
      if (this.starting === starting) this.starting = undefined;
    });
    this.starting = starting;
  }

  private async retire(): Promise<void> {
    if (!this.current) return;
    const { thread, version } = this.current;
    this.retiring = thread;
    this.workplace.close(thread);
    const done = new AbortController();
    // A handler that waits on the daemon has no time-out of its own.
    const limit = version.config.timeout * 1000 + 2000;
    await thread.retire(sleep(systemClock, limit, AbortSignal.any([done.signal, this.hurry.signal])));
    done.abort();
  }

  private onDoomed(thread: ModuleThread): void {
    if (this.current?.thread !== thread || this.retiring === thread) return;
    // `steady` then waits for the verdict.
    const ending = (thread.hasExited ? this.retire() : thread.gone).then(() => {
      if (this.starting === ending) this.starting = undefined;
    });
    this.starting = ending;
  }

  private onGone(thread: ModuleThread, fate: ExitReason): void {
    const attempt = this.importing?.thread === thread ? this.importing : undefined;
    const version = attempt?.version ?? (this.current?.thread === thread ? this.current.version : undefined);
    if (!version) return;
    if (attempt) this.importing = undefined;
    else this.current = undefined;
    const replaced = !attempt && (this.next ?? this.importing) !== undefined;
    if (fate.kind === 'retired') return;
    this.suspect ||= thread.isSuspect;
    if (fate.kind === 'bystander' && fate.fault) this.faults.error(fate.fault);
    if (replaced || this.isResting || this.stopping) {
      if (fate.kind === 'crashed') this.faults.error(fate.fault);
    } else if (fate.kind === 'bystander') {
      if (this.state === 'running') this.enter('restarting');
      void this.attempt(attempt ?? { version, outcome: deferred() });
    } else if (!('fault' in fate)) {
      attempt?.outcome.resolve();
      this.faults.log.info('It has exited, and stays unloaded until it is saved or enabled again.');
      this.rest('exited', 'It asked to exit.');
    } else {
      // A new version that cannot get going is a mistake, if there is an old one to stay with.
      const isMistake = this.proven ? version !== this.proven : fate.kind === 'mistake';
      const error = isMistake ? this.refuse(fate.fault, attempt?.patient) : this.crashed(fate.fault, version);
      attempt?.outcome.reject(error);
    }
  }

  private crashed(fault: Fault, version: Version): Error {
    const delay = this.crashes.add();
    if (delay === undefined || version.config.on_crash === 'disable') {
      const reason = delay === undefined ? 'It crashed five times in ten minutes' : '"on_crash" is "disable"';
      this.rest('disabled', `${reason}.`);
      return new Error(
        this.faults.error(fault, `${reason}, so it is disabled until it is saved or enabled again.`),
      );
    }
    this.enter('restarting', fault.message);
    this.proven ??= version;
    this.cancelRestart = this.surroundings.services.clock.after(delay, () => {
      this.cancelRestart = undefined;
      this.restart(version);
    });
    return new Error(this.faults.error(fault, `It crashed, and restarts in ${delay / 1000} s.`));
  }

  private enter(state: ModuleStatus['state'], reason?: string): void {
    this.state = state;
    this.reason = reason && this.surroundings.services.logs.hideSecrets(reason);
  }
}
