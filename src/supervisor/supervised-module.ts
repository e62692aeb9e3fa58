import type { ModuleStatus } from '../api/status.js';
import type { TroubleListener } from '../logging/trouble.js';
import type { Fault } from '../protocol/fault.js';
import type { ArgSpec } from '../commands/spec.js';
import type { Manifest } from '../protocol/manifest.js';
import type { HookRequest, HookResponse } from '../protocol/web-hook.js';
import type { Gate } from '../routing/gate.js';
import type { Recipient } from '../routing/recipient.js';
import type { SharedBatch } from '../routing/shared-batch.js';
import { deferred } from '../util/deferred.js';
import { CrashRecord } from './crash-record.js';
import { FaultReporter } from './fault-reporter.js';
import { ModuleFeed, type FeedContext } from './module-feed.js';
import { describe, type Goal, type LoadOptions, type State, type UnloadedStatus } from './module-state.js';
import { ModuleThread, type ThreadContext } from './module-thread.js';
import type { Version } from './version.js';

export interface ModuleContext extends ThreadContext, FeedContext {
  /** Called when a module's manifest has changed. */
  onRoutingChange(): void;
  onTrouble?: TroubleListener;
}

const UNLOADED: State = { name: 'unloaded' };

/**
 * One module through all its versions, crashes and restarts. Callers change the goal, threads change by themselves, and
 * after either `reconcile` moves the state towards the goal. These rules hold after every event:
 *
 * 1. A module that is not unloaded has a thread, an import under way, or a restart timer.
 * 2. `running` means that a thread is taking its messages.
 * 3. At most one of its threads handles messages. `start` and `stop` run at most once for each thread.
 * 4. A message or a job's run is struck off only when a thread has taken it.
 * 5. Whoever asked for a reload learns how it ended, `start` included.
 */
export class SupervisedModule implements Recipient {
  manifest: Manifest | undefined;
  /** From the latest version that was imported, even if it then failed or was disabled. */
  declaredSettings?: ArgSpec[];
  accounts: readonly string[] | null = null;
  missingSince?: number;
  readonly faults: FaultReporter;
  readonly feed: ModuleFeed;
  private state: State = UNLOADED;
  private goal: Goal = { name: 'wait' };
  /** The version to go back to when a newer one cannot get going. */
  private lastGood?: Version;
  private readonly crashes: CrashRecord;
  private changed = deferred();
  private isReconciling = false;

  constructor(
    readonly name: string,
    private readonly context: ModuleContext,
  ) {
    this.faults = new FaultReporter(name, context.home, context.services.logs, context.onTrouble);
    const isDown = (): boolean => this.state.name === 'backoff' || this.isUnloaded;
    this.feed = new ModuleFeed(name, context, this.faults.log, isDown);
    this.crashes = new CrashRecord(context.services.clock);
  }

  get gate(): Gate | undefined {
    return this.manifest?.hasGate ? this.feed.gate : undefined;
  }

  get isRunning(): boolean {
    return this.state.name === 'running';
  }

  /** The module is not meant to run. Its last thread may still be stopping. */
  get isUnloaded(): boolean {
    return this.goal.name === 'unload' || this.goal.name === 'shutdown';
  }

  /** No version is being imported, started or stopped. */
  get isSettled(): boolean {
    const { state, goal } = this;
    if (state.name === 'running') return !state.next;
    return state.name === 'backoff' || (state.name === 'unloaded' && goal.name !== 'wait');
  }

  /** The versions whose compiled files may still be needed. */
  get versions(): Version[] {
    const started = 'thread' in this.state ? this.state.thread.version : undefined;
    return [this.wanted, started, this.lastGood].filter((version) => version !== undefined);
  }

  /** Resolves when `condition` holds. It is tested at once, and after each change of state or goal. */
  async until(condition: () => boolean): Promise<void> {
    while (!condition()) await this.changed.promise;
  }

  enqueue(batch: SharedBatch): void {
    this.feed.enqueue(batch);
  }

  /** Resolves to `undefined` if the route failed, or the module is not running. */
  serve(request: HookRequest): Promise<HookResponse | undefined> {
    return this.feed.serve(request);
  }

  status(): Omit<ModuleStatus, 'file'> {
    const { name, feed, wanted } = this;
    const { state, reason } = describe(
      this.state,
      this.goal,
      wanted !== undefined && wanted === this.lastGood,
    );
    return {
      name,
      state,
      reason: reason && this.context.services.logs.hideSecrets(reason),
      isolation: wanted?.needsOwnHost ? 'process' : 'thread',
      queued: feed.waiting,
      ...feed.counts,
      ...(this.gate && { gate: { ...this.gate.counts } }),
      crashes: this.crashes.total,
      lastError: this.faults.lastError,
    };
  }

  /** Replaces whatever runs. Resolves when the version's `start` has returned, and rejects with the reason if it never does. */
  load(version: Version, options: LoadOptions = {}): Promise<void> {
    const outcome = deferred();
    this.faults.cancelDelayed();
    this.crashes.reset();
    this.setGoal({ name: 'run', version, request: { ...options, outcome } });
    return outcome.promise;
  }

  /** Reports a version that could not be compiled, and returns the error for whoever asked for it. */
  refuse(fault: Fault, options: LoadOptions = {}): Error {
    const error = this.reportMistake(fault, options);
    if (!this.fallback) this.unload('failed', fault.message);
    return error;
  }

  /** Nothing more is routed to the module, and what it has queued is dropped. */
  unload(status: UnloadedStatus, reason: string): void {
    this.manifest = this.lastGood = undefined;
    this.setGoal({ name: 'unload', status, reason }, reason);
    this.context.onRoutingChange();
  }

  /** Stops the module for the daemon's exit, and keeps its queue. Its handlers get `graceMs` to finish. */
  async shutDown(graceMs: number): Promise<void> {
    this.faults.cancelDelayed();
    if (!this.isUnloaded) this.setGoal({ name: 'shutdown' }, 'The daemon is stopping.');
    if (this.state.name === 'stopping') this.state.thread.stop(graceMs);
    await this.until(() => this.isSettled);
  }

  private get wanted(): Version | undefined {
    return this.goal.name === 'run' ? this.goal.version : undefined;
  }

  /** The version that stays if a newer one fails. */
  private get fallback(): Version | undefined {
    return this.state.name === 'starting' ? this.state.thread.version : this.lastGood;
  }

  private setGoal(goal: Goal, reason = 'It was changed again.'): void {
    this.endRequest(new Error(`${this.name} had not finished loading. ${reason}`));
    this.goal = goal;
    this.reconcile();
  }

  /** Tells whoever asked for the wanted version how that ended. */
  private endRequest(error?: Error): void {
    if (this.goal.name !== 'run') return;
    if (error) this.goal.request?.outcome.reject(error);
    else this.goal.request?.outcome.resolve();
    this.goal.request = undefined;
  }

  private reconcile(): void {
    // A step may change the goal or a thread. The loop below sees that in its next round.
    if (this.isReconciling) return;
    this.isReconciling = true;
    try {
      for (let next = this.step(this.state); next; next = this.step(next)) this.state = next;
      if (this.state.name === 'unloaded' && this.goal.name === 'unload') this.feed.queue.clear();
    } finally {
      this.isReconciling = false;
      this.changed.resolve();
      this.changed = deferred();
    }
  }

  /** Takes one step towards the goal and returns the new state, or `undefined` if there is nothing to do but wait. */
  private step(state: State): State | undefined {
    const { wanted } = this;
    if (state.name === 'unloaded') return wanted && { name: 'importing', next: this.launch(wanted) };
    if (state.name === 'backoff') {
      if (state.version === wanted) return undefined;
      state.cancelTimer();
      return UNLOADED;
    }

    const { next } = state;
    if (next && next.version !== wanted) {
      next.kill();
      return state.name === 'importing' ? UNLOADED : { ...state, next: undefined };
    }
    // Beside a thread that is stopping, a failed import waits for that thread's end, since a pause may have to follow.
    if (next?.hasEnded && state.name !== 'stopping') {
      const backoff = this.afterExit(next);
      return state.name === 'importing' ? (backoff ?? UNLOADED) : { ...state, next: undefined };
    }
    if (next?.isReady) this.routeTo(next);
    if (state.name === 'importing') {
      if (!state.next.isReady) return undefined;
      state.next.start();
      return { name: 'starting', thread: state.next };
    }

    const { thread } = state;
    if (wanted && wanted !== thread.version && !next) return { ...state, next: this.launch(wanted) };
    if (state.name === 'stopping') {
      if (!thread.hasEnded) return undefined;
      this.feed.release(thread);
      if (!state.asked && thread.version === wanted) return this.afterExit(thread) ?? UNLOADED;
      if (thread.fault) this.faults.error(thread.fault);
      return next ? { name: 'importing', next } : UNLOADED;
    }
    if (thread.exitReason || !wanted || next?.isReady) {
      this.feed.close();
      thread.stop();
      return { name: 'stopping', thread, next, asked: !thread.exitReason };
    }
    if (state.name === 'starting' && thread.hasStarted) {
      this.onStarted(thread);
      return { name: 'running', thread, next };
    }
    return undefined;
  }

  private launch(version: Version): ModuleThread {
    return new ModuleThread(this.name, version, this.context, {
      faults: this.faults,
      onProgress: (thread, progress) => this.feed.recordProgress(thread, progress),
      onSettings: (declared) => (this.declaredSettings = declared),
      onVerdicts: (answers) => this.feed.gate.receive(answers),
      onTurn: (turn, state) => this.context.services.router.floodGuard.report(turn, state),
      onChange: () => this.reconcile(),
    });
  }

  /** Routes by an imported version's exports, so that messages for its new commands wait in the queue. */
  private routeTo({ manifest, version }: ModuleThread): void {
    if (this.manifest === manifest) return;
    this.manifest = manifest;
    this.accounts = version.config.accounts;
    this.context.onRoutingChange();
    if (this.goal.name === 'run' && this.goal.request?.fromItself) this.goal.request.outcome.resolve();
  }

  private onStarted(thread: ModuleThread): void {
    const { version } = thread;
    this.faults.log.info(version === this.lastGood ? 'Restarted.' : this.lastGood ? 'Reloaded.' : 'Loaded.');
    this.lastGood = version;
    if (version === this.wanted) this.endRequest();
    this.feed.open(thread);
  }

  /** Decides what follows when a thread of the wanted version has ended unasked. Returns the pause, if there is one. */
  private afterExit({ exitReason, fault, version }: ModuleThread): State | undefined {
    if (exitReason?.kind === 'exited') {
      this.faults.log.info('It has exited, and stays unloaded until it is saved or enabled again.');
      this.endRequest();
      return void this.unload('exited', 'It asked to exit.');
    }
    if (!fault) return undefined;
    // The goal stands, so the next step launches the same version again.
    if (exitReason?.kind === 'interrupted') return void this.faults.error(fault);

    const fallback = this.fallback;
    const isMistake = fallback ? fallback !== version : exitReason?.kind === 'mistake';
    if (!isMistake) return this.afterCrash(fault, version);
    this.endRequest(this.reportMistake(fault, (this.goal.name === 'run' && this.goal.request) || {}));
    if (fallback) this.setGoal({ name: 'run', version: fallback });
    else this.unload('failed', fault.message);
    return undefined;
  }

  private afterCrash(fault: Fault, version: Version): State | undefined {
    const delayMs = this.crashes.add();
    if (delayMs === undefined || version.config.on_crash === 'disable') {
      const cause =
        delayMs === undefined ? 'It crashed five times in ten minutes' : '"on_crash" is "disable"';
      const consequence = `${cause}, so it is disabled until it is saved or enabled again.`;
      this.endRequest(new Error(this.faults.error(fault, consequence)));
      this.faults.alert('module_disabled');
      return void this.unload('disabled', `${cause}.`);
    }
    this.endRequest(new Error(this.faults.error(fault, `It crashed, and restarts in ${delayMs / 1000} s.`)));
    this.lastGood = version;
    const cancelTimer = this.context.services.clock.after(delayMs, () => {
      this.state = UNLOADED;
      this.reconcile();
    });
    return { name: 'backoff', version, reason: fault.message, cancelTimer };
  }

  private reportMistake(fault: Fault, { fromSave }: LoadOptions): Error {
    const isUp = this.state.name === 'running' || this.state.name === 'starting';
    const consequence = isUp
      ? 'The running version stays.'
      : this.lastGood && 'The last good version stays, and will start again.';
    this.faults.cancelDelayed();
    if (!fromSave) return new Error(this.faults.mistake(fault, consequence));
    this.faults.mistakeDelayed(fault, consequence);
    return new Error(fault.message);
  }
}
