import { fork, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, unlinkSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import type { Fault } from '../protocol/fault.js';
import { prepareSlot, readSlot, type JournalEntry } from '../protocol/journal.js';
import type { FromHost, FromThread, ThreadSpec, ToHost, ToThread } from '../protocol/messages.js';
import { deferred } from '../util/deferred.js';
import { messageOf } from '../util/errors.js';
import { distFile } from '../util/package.js';
import type { Slice } from './queue.js';

const PULSE_CHECK = 5000;
/** Checks without a pulse after which a host is taken for frozen. */
const MOST_MISSED = 6;

/** The daemon's end of a thread in a host. */
export interface Tenant {
  readonly module: string;
  said(message: FromThread): void;
  ended(taken: number, fault?: Fault): void;
}

export interface HostOptions {
  /** Where the journal lies for a moment, before it is unlinked. */
  folder: string;
  home: string;
  env: Record<string, string>;
  /** The host does not keep this process alive. It ends when this process does. */
  unref?: boolean;
  /** It has gone, with these tenants still in it. */
  onDeath(cause: string, tenants: { tenant: Tenant; entry: JournalEntry | undefined }[]): void;
}

/** A child process that runs modules' threads. */
export class HostProcess {
  private readonly child: ChildProcess;
  private readonly journal: number | undefined;
  private readonly tenants = new Map<number, { tenant: Tenant; slot: number }>();
  private readonly exit = deferred();
  private readonly pulseTimer: NodeJS.Timeout;
  private orders: ToHost[] = [];
  private threadsMade = 0;
  private missedPulses = 0;
  private lastOutput = '';
  private cause?: string;
  private gone = false;

  constructor(private readonly options: HostOptions) {
    this.journal = openJournal(options.folder);
    this.child = fork(distFile('host.cjs'), [], {
      cwd: options.home,
      env: options.env,
      execArgv: [],
      serialization: 'advanced',
      // In its own process group, so that Ctrl-C reaches only the daemon, and a kill takes modules' children too.
      detached: process.platform !== 'win32',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc', this.journal ?? 'ignore'],
    });
    this.child.stderr?.on('data', (text: Buffer) => {
      this.lastOutput = (this.lastOutput + text.toString()).slice(-16_000);
    });
    this.child.on('message', (message: FromHost) => this.receive(message));
    this.child.on('error', (error) => {
      if (this.child.pid === undefined) this.died(`it could not be started: ${messageOf(error)}`);
    });
    this.child.on('exit', (code, signal) => {
      this.killGroup();
      const died = (): void => this.died(this.cause ?? describeExit(code, signal, this.lastOutput));
      // What it said last is still in the pipes. A stray grandchild could keep them open for ever.
      const timer = setTimeout(died, 500);
      this.child.once('close', () => {
        clearTimeout(timer);
        died();
      });
    });
    this.pulseTimer = setInterval(() => {
      if (++this.missedPulses > MOST_MISSED) void this.kill('it stopped responding');
    }, PULSE_CHECK);
    if (options.unref) {
      const { child, pulseTimer } = this;
      for (const handle of [child, child.channel, child.stderr as Socket | null, pulseTimer]) handle?.unref();
    }
  }

  /** Gives the thread's number in this host. */
  spawn(spec: ThreadSpec, tenant: Tenant): number {
    const used = new Set([...this.tenants.values()].map(({ slot }) => slot));
    let slot = 0;
    while (used.has(slot)) slot++;
    if (this.journal === undefined || !prepareSlot(this.journal, slot)) slot = -1;
    const thread = this.threadsMade++;
    this.tenants.set(thread, { tenant, slot });
    this.order({ type: 'spawn', thread, spec, slot });
    return thread;
  }

  tell(thread: number, message: ToThread): void {
    this.order({ type: 'tell', thread, message });
  }

  feed(thread: number, { shared, from }: Slice): void {
    const { id, batch } = shared;
    if (shared.copies.has(this)) return this.order({ type: 'feed', thread, id, from });
    const keep = shared.holders > 1;
    if (keep) shared.copies.set(this, () => this.order({ type: 'forget', id }));
    this.order({ type: 'feed', thread, id, from, batch, keep });
  }

  end(thread: number): void {
    this.order({ type: 'kill', thread });
  }

  kill(cause: string): Promise<void> {
    this.cause ??= cause;
    if (this.child.exitCode === null && this.child.signalCode === null) this.killGroup();
    return this.exit.promise;
  }

  private order(order: ToHost): void {
    if (this.gone || this.orders.push(order) > 1) return;
    queueMicrotask(() => {
      const { orders } = this;
      this.orders = [];
      // If it fails, the host is dying, and that is reported.
      if (this.child.connected) this.child.send(orders, () => undefined);
    });
  }

  private receive(message: FromHost): void {
    this.missedPulses = 0;
    if (message.type === 'said') this.tenants.get(message.thread)?.tenant.said(message.message);
    else if (message.type === 'overweight') void this.kill(`it grew to ${message.megabytes} MB of memory`);
    else if (message.type === 'ended') {
      const tenant = this.tenants.get(message.thread)?.tenant;
      this.tenants.delete(message.thread);
      tenant?.ended(message.taken, message.fault);
    }
  }

  private killGroup(): void {
    try {
      process.kill(-this.child.pid!, 'SIGKILL');
    } catch {
      this.child.kill('SIGKILL');
    }
  }

  private died(cause: string): void {
    if (this.gone) return;
    this.gone = true;
    clearInterval(this.pulseTimer);
    this.child.stderr?.destroy();
    const tenants = [...this.tenants.values()].map(({ tenant, slot }) => ({
      tenant,
      entry: slot < 0 ? undefined : readSlot(this.journal!, slot),
    }));
    this.tenants.clear();
    if (this.journal !== undefined) closeSync(this.journal);
    this.options.onDeath(cause, tenants);
    this.exit.resolve();
  }
}

/** Without one, as on a full disk, the death of a host loses more messages but still repeats none. */
function openJournal(folder: string): number | undefined {
  const path = join(folder, `journal-${randomUUID()}`);
  try {
    mkdirSync(folder, { recursive: true });
    const file = openSync(path, 'w+', 0o600);
    unlinkSync(path);
    return file;
  } catch {
    return undefined;
  }
}

function describeExit(code: number | null, signal: string | null, output: string): string {
  const end = signal ? `it was killed by ${signal}` : `it exited with status ${code}`;
  if (/out of memory|invalid (array length|size|table size)/i.test(output))
    return `it ran out of memory (${end})`;
  const error = /^.*(Error|ERROR).*$/m.exec(output)?.[0].slice(0, 300);
  return error ? `${end} after "${error}"` : end;
}
