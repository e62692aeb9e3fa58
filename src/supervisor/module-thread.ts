import { CallHandler, type Services } from '../calls/call-handler.js';
import type { Fault } from '../protocol/fault.js';
import type { Manifest } from '../protocol/manifest.js';
import type { FromThread, Requests, ThreadSpec, ToThread } from '../protocol/messages.js';
import { settlesWithin, systemClock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';
import type { HostProcess } from './host-process.js';
import type { HostDeath, Hosts, Lodger } from './hosts.js';
import type { Slice } from './queue.js';

/** How long a crashed thread's other work may take to finish. */
const CRASH_GRACE = 1000;
const STOP_DEADLINE = 3000;

/** Why a thread has gone. `retired`: the daemon ended it. `bystander`: a host that it shared died. */
export type ExitReason =
  | { kind: 'retired' | 'exited' }
  | { kind: 'mistake' | 'crashed'; fault: Fault }
  | { kind: 'bystander'; fault?: Fault };

export interface ThreadOwner {
  accounts: readonly string[] | null;
  hosts: Hosts;
  services: Services;
  isolated: boolean;
  /** For what the thread itself has no use for. */
  said(message: Extract<FromThread, { type: 'log' | 'progress' | 'threw' }>): void;
  /** It is on its way out, and takes no more work. */
  doomed(): void;
}

/** One run of one version of a module, as the daemon sees it. */
export class ModuleThread implements Lodger {
  readonly module: string;
  /** Resolves to `undefined` if it ends first. */
  readonly loaded: Promise<Manifest | undefined>;
  /** `taken` is `undefined` if nobody knows. */
  readonly gone: Promise<{ fate: ExitReason; taken: number | undefined }>;
  /** Its host died, and it may have been the cause. */
  isSuspect = false;
  private readonly loading = deferred<Manifest | undefined>();
  private readonly going = deferred<{ fate: ExitReason; taken: number | undefined }>();
  private readonly requests = new Map<number, (value: unknown) => void>();
  private readonly host: HostProcess;
  private readonly number: number;
  private readonly desk: CallHandler;
  private manifest?: Manifest;
  private fate?: ExitReason;
  private requestsMade = 0;
  private isGone = false;

  constructor(
    spec: ThreadSpec,
    private readonly owner: ThreadOwner,
  ) {
    this.module = spec.module;
    this.loaded = this.loading.promise;
    this.gone = this.going.promise;
    this.desk = new CallHandler(owner.services, {
      module: spec.module,
      accounts: owner.accounts,
      jobs: () => this.manifest?.jobs.map((job) => job.name) ?? [],
      tell: (message) => this.tell(message),
    });
    this.host = owner.hosts.get(owner.isolated);
    this.number = this.host.spawn(spec, this);
  }

  get isDoomed(): boolean {
    return this.fate !== undefined;
  }

  get hasExited(): boolean {
    return this.fate?.kind === 'exited';
  }

  feed(slice: Slice): void {
    this.host.feed(this.number, slice);
  }

  /** Resolves to `undefined` if the thread ends first. */
  request<Name extends keyof Requests>(
    name: Name,
    ...args: Parameters<Requests[Name]>
  ): Promise<ReturnType<Requests[Name]> | undefined> {
    if (this.isGone) return Promise.resolve(undefined);
    const id = this.requestsMade++;
    this.tell({ type: 'request', id, name, args });
    return new Promise((resolve) => this.requests.set(id, resolve as (value: unknown) => void));
  }

  /** Ends its questions, lets its handlers finish until `patience` runs out, runs its `stop`, and ends it. */
  async retire(patience: Promise<unknown>): Promise<void> {
    const drained = this.request('drain');
    this.desk.endQuestions();
    await Promise.race([drained, patience]);
    if (!this.fate || this.hasExited) {
      const stopped = await settlesWithin(systemClock, STOP_DEADLINE, this.request('stop'));
      const text = `It was still busy ${STOP_DEADLINE / 1000} s after being told to stop, and has been ended.`;
      if (!stopped) this.owner.said({ type: 'log', level: 'warn', text });
    }
    this.kill();
    await this.gone;
  }

  kill(fate: ExitReason = { kind: 'retired' }): void {
    this.fate ??= fate;
    this.host.end(this.number);
  }

  said(message: FromThread): void {
    switch (message.type) {
      case 'call':
        return this.desk.answer(message.id, message.name, message.args);
      case 'answer':
        this.requests.get(message.id)?.(message.value);
        return void this.requests.delete(message.id);
      case 'loaded':
        return this.loading.resolve((this.manifest = message.manifest));
      case 'mistake':
        return this.kill({ kind: 'mistake', fault: message.fault });
      case 'crashed':
        return this.leave({ kind: 'crashed', fault: message.fault });
      case 'exit':
        return this.leave({ kind: 'exited' });
      default:
        return this.owner.said(message);
    }
  }

  ended(taken: number | undefined, fault?: Fault): void {
    this.isGone = true;
    this.fate ??= { kind: 'crashed', fault: fault ?? { message: 'Its thread ended.' } };
    this.desk.close();
    for (const resolve of this.requests.values()) resolve(undefined);
    this.loading.resolve(undefined);
    this.going.resolve({ fate: this.fate, taken });
    if (this.owner.isolated) void this.host.kill('its module has gone');
  }

  hostDied({ cause, blame, entry }: HostDeath): void {
    this.isSuspect = blame !== 'none';
    const stack = entry?.killStack;
    const confession = stack
      ? { message: 'It called process.kill on the host that it shared.', stack }
      : undefined;
    this.fate ??=
      blame === 'culprit'
        ? {
            kind: 'crashed',
            fault: { message: `It is the culprit: a host that it had to itself died, as ${cause}.`, stack },
          }
        : { kind: 'bystander', fault: confession };
    this.ended(entry?.taken);
  }

  private leave(fate: ExitReason): void {
    if (this.fate) return;
    this.fate = fate;
    this.owner.doomed();
    if (!this.manifest) return this.kill();
    if (fate.kind === 'exited') return;
    this.desk.endQuestions();
    void settlesWithin(systemClock, CRASH_GRACE, this.request('drain')).then(() => this.kill());
  }

  private tell(message: ToThread): void {
    if (!this.isGone) this.host.tell(this.number, message);
  }
}
