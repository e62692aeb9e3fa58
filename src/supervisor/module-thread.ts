import { CallHandler, type Services } from '../calls/call-handler.js';
import { jobError } from '../jobs/recurrence.js';
import type { ArgSpec } from '../commands/spec.js';
import { profiles } from '../networks/profiles.js';
import type { Batch } from '../protocol/envelope.js';
import type { ThreadChats } from '../protocol/chats.js';
import type { Fault, Warning } from '../protocol/fault.js';
import type { Manifest } from '../protocol/manifest.js';
import type { FromThread, GateAnswer, Requests, ToThread } from '../protocol/thread-messages.js';
import type { ThreadSpec } from '../protocol/thread-spec.js';
import { settlesWithin, systemClock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';
import { messageOf } from '../util/errors.js';
import type { FaultReporter } from './fault-reporter.js';
import type { HostDeath, HostedThread, ThreadHandle } from './host-process.js';
import type { Hosts } from './hosts.js';
import { warningsIn } from './manifest-warnings.js';
import type { Slice } from './queue.js';
import type { Version } from './version.js';

/** How long a crashed thread's other work may take to finish. */
const CRASH_GRACE_MS = 1000;
/** Added to a module's `timeout` when its handlers must finish, since waiting on the daemon has no time-out. */
const DRAIN_MARGIN_MS = 2000;
const STOP_HOOK_TIMEOUT_MS = 3000;
/** Node's error for a native add-on that is not context-aware, and that another thread has loaded. */
const SINGLE_USE_ADD_ON = /Module did not self-register/;

export type ExitReason =
  /** `stopped`: the daemon ended the thread. `exited`: the module asked to exit. */
  | { kind: 'stopped' | 'exited' }
  /** `mistake`: the module could not be imported. */
  | { kind: 'mistake' | 'crashed'; fault: Fault }
  /** The version is not to blame and should get another thread: its host died, or it needs other limits or its own host. */
  | { kind: 'interrupted'; fault?: Fault };

export type Progress = Extract<FromThread, { type: 'progress' }>;

export interface ThreadContext {
  home: string;
  hosts: Hosts;
  services: Services;
  /** The module to which a debugger may attach. */
  inspected?: string;
}

export interface ThreadOwner {
  faults: FaultReporter;
  onProgress?(thread: ModuleThread, progress: Progress): void;
  onSettings?(declared: ArgSpec[]): void;
  onVerdicts?(answers: GateAnswer[]): void;
  onTurn?(turn: string, state: 'asking' | 'ended'): void;
  /** Called when `manifest`, `hasStarted`, `exitReason` or `hasEnded` has changed. */
  onChange(): void;
}

/** One thread that runs one version of a module, as the daemon sees it. It begins to import the version at once. */
export class ModuleThread implements HostedThread {
  /** Set when the version has been imported and accepted. */
  manifest?: Manifest;
  warnings: Warning[] = [];
  /** The module's `start` has returned. */
  hasStarted = false;
  /** Set as soon as the thread is bound to end. From then on it takes no more work. */
  exitReason?: ExitReason;
  hasEnded = false;
  /** How many messages an ended thread took, or `undefined` if nobody knows. */
  taken?: number;
  private readonly handle?: ThreadHandle;
  private readonly calls: CallHandler;
  private readonly hasOwnHost: boolean;
  private readonly stopFollowingChats: () => void;
  private readonly requests = new Map<number, (value: unknown) => void>();
  private nextRequestId = 0;
  private jobsSent = 0;
  /** How many jobs an ended thread had begun, if the journal tells. */
  private jobsTaken?: number;
  private wasToldToStart = false;
  private stopping?: Promise<void>;
  private readonly graceOver = deferred();

  constructor(
    readonly module: string,
    readonly version: Version,
    { home, hosts, services, inspected }: ThreadContext,
    private readonly owner: ThreadOwner,
  ) {
    this.calls = new CallHandler(services, {
      module,
      accounts: version.config.accounts,
      jobs: () => this.manifest?.jobs.map((job) => job.name) ?? [],
      tell: (message) => this.send(message),
    });
    const isInspected = module === inspected;
    // A paused thread cannot be ended, except with its host.
    this.hasOwnHost = version.needsOwnHost || isInspected;
    const chats = (): ThreadChats => services.router.chats.forThread(module, services.accounts);
    this.stopFollowingChats = services.router.chats.onChange(() =>
      this.send({ type: 'chats', chats: chats() }),
    );
    try {
      const spec = { ...specFor(module, version, home, chats()), isInspected };
      this.handle = hosts.get(this.hasOwnHost).spawn(spec, this);
    } catch (error) {
      const fault = { message: `Its host could not be started: ${messageOf(error)}` };
      queueMicrotask(() => this.onEnd(0, fault));
    }
  }

  /** The version has been imported, and can be started. */
  get isReady(): boolean {
    return this.manifest !== undefined && !this.exitReason;
  }

  get fault(): Fault | undefined {
    return this.exitReason && 'fault' in this.exitReason ? this.exitReason.fault : undefined;
  }

  /** Runs the module's `start`. */
  start(): void {
    this.wasToldToStart = true;
    void this.request('start').then(() => {
      this.hasStarted = !this.exitReason;
      this.owner.onChange();
    });
  }

  feed(slice: Slice): void {
    this.handle?.feed(slice);
  }

  askGate(round: number, batch: Batch): void {
    this.send({ type: 'gate', round, batch });
  }

  /**
   * Runs a job, and resolves to `false` if the thread certainly never began it. `claim` strikes the run off on disk. It
   * is called only once the thread has shown that it responds, so that a thread in an endless loop costs no run.
   */
  async runJob(job: string, data: string | undefined, claim: () => boolean): Promise<boolean> {
    await this.request('ping');
    if (this.exitReason || this.stopping || !claim()) return false;
    const number = ++this.jobsSent;
    await this.request('job', job, data);
    const taken = this.hasEnded ? this.jobsTaken : this.handle?.readJournal()?.jobsTaken;
    return taken === undefined || taken >= number;
  }

  /** Resolves to `undefined` if the thread ends first. */
  request<Name extends keyof Requests>(
    name: Name,
    ...args: Parameters<Requests[Name]>
  ): Promise<ReturnType<Requests[Name]> | undefined> {
    if (this.hasEnded) return Promise.resolve(undefined);
    const id = this.nextRequestId++;
    this.send({ type: 'request', id, name, args });
    return new Promise((resolve) => this.requests.set(id, resolve as (value: unknown) => void));
  }

  /**
   * Ends the module's questions, gives its handlers `graceMs` to finish, runs its `stop` unless it has crashed, and ends
   * the thread. A further call can only shorten the time.
   */
  stop(graceMs: number = this.version.config.timeout * 1000 + DRAIN_MARGIN_MS): void {
    if (this.hasEnded) return;
    void this.graceOver.promise.then(systemClock.after(graceMs, this.graceOver.resolve));
    this.stopping ??= this.drainAndStop();
  }

  /** Ends the thread without waiting for anything. */
  kill(reason: ExitReason = { kind: 'stopped' }): void {
    if (this.hasEnded) return;
    this.exitReason ??= reason;
    this.handle?.kill();
    this.owner.onChange();
  }

  onMessage(message: FromThread): void {
    const { faults } = this.owner;
    switch (message.type) {
      case 'call':
        return this.calls.answer(message.id, message.name, message.args);
      case 'answer':
        this.requests.get(message.id)?.(message.value);
        return void this.requests.delete(message.id);
      case 'progress':
        return this.owner.onProgress?.(this, message);
      case 'verdicts':
        return this.owner.onVerdicts?.(message.answers);
      case 'turn':
        return this.owner.onTurn?.(message.turn, message.state);
      case 'log': {
        const { level, text, stack } = message;
        return void (stack ? faults.write(level, { message: text, stack }) : faults.log[level](text));
      }
      case 'settings':
        return this.owner.onSettings?.(message.declared);
      case 'loaded':
        return this.onImported(message.manifest, message.warnings);
      case 'threw':
        faults.error(message.fault);
        if (this.moveToOwnHost(message.fault)) this.beginExit({ kind: 'interrupted' });
        return;
      case 'mistake':
      case 'crashed': {
        const { type: kind, fault } = message;
        return this.beginExit(this.moveToOwnHost(fault) ? { kind: 'interrupted' } : { kind, fault });
      }
      case 'exit':
        return this.beginExit({ kind: 'exited' });
    }
  }

  onEnd(taken: number | undefined, fault: Fault = { message: 'Its thread ended.' }): void {
    this.hasEnded = true;
    this.taken = taken;
    this.jobsTaken = this.handle?.readJournal()?.jobsTaken;
    this.exitReason ??= { kind: 'crashed', fault };
    this.graceOver.resolve();
    this.calls.close();
    this.stopFollowingChats();
    for (const resolve of this.requests.values()) resolve(undefined);
    this.owner.onChange();
  }

  onHostDeath({ cause, blame, entry, poolWasBlocked }: HostDeath): void {
    const stack = entry?.killStack;
    if (blame !== 'none') this.version.isSuspect = true;
    if (blame === 'culprit') {
      const message = `It is the culprit: a host that it had to itself died, as ${cause}.`;
      this.exitReason ??= { kind: 'crashed', fault: { message, stack } };
    } else if (poolWasBlocked && this.fault) {
      // Any module can time out behind a blocked pool. A fault of its own will show again in the next thread.
      this.exitReason = { kind: 'interrupted', fault: this.fault };
    } else {
      const message = 'It called process.kill on the host that it shared.';
      this.exitReason ??= { kind: 'interrupted', fault: stack ? { message, stack } : undefined };
    }
    this.onEnd(entry?.taken);
  }

  private onImported(manifest: Manifest, warnings: Warning[] = []): void {
    if (this.exitReason) return;
    const message = manifest.jobs.map(jobError).find(Boolean);
    if (message) return this.kill({ kind: 'mistake', fault: { message } });
    if (this.version.learnLimits(manifest.limits)) return this.kill({ kind: 'interrupted' });
    this.manifest = manifest;
    this.warnings = [...warnings, ...warningsIn(manifest, this.version.settings.prefix)];
    for (const warning of this.warnings) this.owner.faults.write('warn', warning);
    this.owner.onChange();
  }

  /** If the fault comes from an add-on that cannot share a process, marks the version and returns true. */
  private moveToOwnHost({ message }: Fault): boolean {
    if (this.hasOwnHost || !SINGLE_USE_ADD_ON.test(message)) return false;
    if (!this.version.hasSingleUseAddOn)
      this.owner.faults.log.info('Its native add-on is not context-aware, so it gets a host of its own.');
    this.version.hasSingleUseAddOn = true;
    return true;
  }

  private beginExit(reason: ExitReason): void {
    if (this.exitReason) return;
    if (!this.wasToldToStart) return this.kill(reason);
    this.exitReason = reason;
    this.stop(reason.kind === 'exited' ? undefined : CRASH_GRACE_MS);
    this.owner.onChange();
  }

  private async drainAndStop(): Promise<void> {
    const drained = this.request('drain');
    this.calls.endQuestions();
    await Promise.race([drained, this.graceOver.promise]);
    if (!this.exitReason || this.exitReason.kind === 'exited') {
      const inTime = await settlesWithin(systemClock, STOP_HOOK_TIMEOUT_MS, this.request('stop'));
      const text = `It was still busy ${STOP_HOOK_TIMEOUT_MS / 1000} s after being told to stop, and has been ended.`;
      if (!inTime) this.owner.faults.log.warn(text);
    }
    this.kill();
  }

  private send(message: ToThread): void {
    if (!this.hasEnded) this.handle?.send(message);
  }
}

function specFor(
  module: string,
  { bundle, packagesImportApi, config, isSuspect }: Version,
  home: string,
  chats: ThreadChats,
): Omit<ThreadSpec, 'isInspected'> {
  return {
    module,
    bundle,
    packagesImportApi,
    home,
    suspect: isSuspect,
    timeout: config.timeout,
    memoryMb: config.memory_mb,
    haltOnThrow: config.on_crash === 'disable',
    settings: config.settings,
    chatSettings: config.chatSettings ?? {},
    chats,
    networks: Object.keys(profiles),
  };
}
