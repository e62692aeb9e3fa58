import { fork, type ChildProcess, type ForkOptions } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { EnvChanges } from '../protocol/env-changes.js';
import type { Fault } from '../protocol/fault.js';
import type { FromHost, ToHost } from '../protocol/host-messages.js';
import { prepareSlot, readSlot, type JournalEntry } from '../protocol/journal.js';
import type { FromThread, ToThread } from '../protocol/thread-messages.js';
import type { ThreadSpec } from '../protocol/thread-spec.js';
import { deferred } from '../util/deferred.js';
import { messageOf } from '../util/errors.js';
import { distFile } from '../util/package.js';
import { killSession } from '../util/processes.js';
import type { Slice } from './queue.js';

const SILENCE_CHECK_MS = 5000;
/** A host that says nothing for this many checks is taken for frozen. */
const MAX_SILENT_CHECKS = 6;
/** How long a dead host's last messages may take to arrive. A stray grandchild could keep its pipes open for ever. */
const PIPES_TIMEOUT_MS = 500;
const MAX_STDERR_CHARS = 16_000;

/** Starts a host's process. Tests and the testing kit replace this; it is their only hook into the supervisor. */
export type ForkHost = (file: string, options: ForkOptions) => ChildProcess;

export interface HostOptions {
  /** Where the journal lies for a moment, before it is unlinked. */
  folder: string;
  home: string;
  env: Record<string, string>;
  forkHost?: ForkHost;
}

/** What a host tells the daemon's end of a thread. Exactly one of `onEnd` and `onHostDeath` is called. */
export interface HostedThread {
  readonly module: string;
  onMessage(message: FromThread): void;
  onEnd(taken: number, fault?: Fault): void;
  onHostDeath(death: HostDeath): void;
}

/** What the daemon can do to a thread in a host. */
export interface ThreadHandle {
  send(message: ToThread): void;
  feed(slice: Slice): void;
  kill(): void;
  /** What the thread has last recorded, if there is a journal. It can be read until the thread's end has been reported. */
  readJournal(): JournalEntry | undefined;
}

/** Why a host has gone, and the threads that were still in it. */
export interface HostExit {
  cause: string;
  /** The host was killed because libuv's thread pool, which all its threads share, was blocked. */
  poolWasBlocked: boolean;
  threads: { thread: HostedThread; entry: JournalEntry | undefined; waitedOnPool: boolean }[];
}

/** What one thread learns when its host dies. */
export interface HostDeath extends Omit<HostExit, 'threads'> {
  /** `culprit`: the thread had the host to itself. */
  blame: 'culprit' | 'suspect' | 'none';
  entry: JournalEntry | undefined;
}

/** A child process that runs modules' threads, as the daemon sees it. */
export class HostProcess {
  private readonly child: ChildProcess;
  private readonly journal: number | undefined;
  private readonly threads = new Map<number, { thread: HostedThread; slot: number }>();
  private readonly exited = deferred();
  private readonly silenceTimer: NodeJS.Timeout;
  private outgoing: ToHost[] = [];
  private nextThreadId = 0;
  private silentChecks = 0;
  private stderr = '';
  private killCause?: string;
  /** The threads that were waiting on libuv's pool when the host found it blocked. */
  private poolWaiters?: number[];
  private hasExited = false;

  /** @param isPrivate The host ends with its first thread. */
  constructor(
    { folder, home, env, forkHost = fork }: HostOptions,
    private readonly isPrivate: boolean,
    private readonly onExit: (exit: HostExit) => void,
  ) {
    this.journal = openJournal(folder);
    try {
      this.child = forkHost(distFile('host.cjs'), {
        cwd: home,
        env,
        // By default, the host's space for new objects would grow by 30 MB in one burst.
        execArgv: ['--max-semi-space-size=1'],
        serialization: 'advanced',
        // In its own process group, so that Ctrl-C reaches only the daemon, and a kill takes modules' children too.
        detached: process.platform !== 'win32',
        stdio: ['ignore', 'ignore', 'pipe', 'ipc', this.journal ?? 'ignore'],
      });
    } catch (error) {
      if (this.journal !== undefined) closeSync(this.journal);
      throw error;
    }
    this.child.stderr?.on('data', (text: Buffer) => {
      this.stderr = (this.stderr + text.toString()).slice(-MAX_STDERR_CHARS);
    });
    this.child.on('message', (message: FromHost) => this.receive(message));
    this.child.on('error', (error) => {
      if (this.child.pid === undefined) this.finish(`it could not be started: ${messageOf(error)}`);
    });
    this.child.on('exit', (code, signal) => {
      this.killGroup();
      if (this.child.pid) killSession(this.child.pid);
      const finish = (): void => this.finish(this.killCause ?? describeExit(code, signal, this.stderr));
      const timer = setTimeout(finish, PIPES_TIMEOUT_MS);
      this.child.once('close', () => {
        clearTimeout(timer);
        finish();
      });
    });
    this.silenceTimer = setInterval(() => {
      if (++this.silentChecks > MAX_SILENT_CHECKS) void this.kill('it stopped responding');
    }, SILENCE_CHECK_MS).unref();
  }

  spawn(spec: ThreadSpec, thread: HostedThread): ThreadHandle {
    const used = new Set([...this.threads.values()].map(({ slot }) => slot));
    let slot = 0;
    while (used.has(slot)) slot++;
    if (this.journal === undefined || !prepareSlot(this.journal, slot)) slot = -1;
    const id = this.nextThreadId++;
    this.threads.set(id, { thread, slot });
    this.send({ type: 'spawn', thread: id, spec, slot });
    return {
      send: (message) => this.send({ type: 'message', thread: id, message }),
      feed: (slice) => this.feed(id, slice),
      kill: () => this.send({ type: 'kill', thread: id }),
      readJournal: () => this.readJournal(slot),
    };
  }

  changeEnv(changes: EnvChanges): void {
    this.send({ type: 'env', changes });
  }

  /** Resolves when the host has gone, and its threads have been told. */
  kill(cause: string): Promise<void> {
    this.killCause ??= cause;
    if (this.child.exitCode === null && this.child.signalCode === null) this.killGroup();
    return this.exited.promise;
  }

  /** A batch that several modules read crosses to the host once, and is cached there until they are done with it. */
  private feed(thread: number, { shared, from }: Slice): void {
    const { id, batch } = shared;
    if (shared.copies.has(this)) return this.send({ type: 'feed', thread, id, from });
    const cache = shared.holders > 1;
    if (cache) shared.copies.set(this, () => this.send({ type: 'uncache', id }));
    this.send({ type: 'feed', thread, id, from, batch, cache });
  }

  private send(message: ToHost): void {
    if (this.hasExited || this.outgoing.push(message) > 1) return;
    queueMicrotask(() => {
      const { outgoing } = this;
      this.outgoing = [];
      // A send fails only when the host is dying, and its exit is reported anyway.
      if (this.child.connected) this.child.send(outgoing, () => undefined);
    });
  }

  private receive(message: FromHost): void {
    this.silentChecks = 0;
    switch (message.type) {
      case 'message':
        return this.threads.get(message.thread)?.thread.onMessage(message.message);
      case 'ended': {
        const thread = this.threads.get(message.thread)?.thread;
        this.threads.delete(message.thread);
        if (this.isPrivate) void this.kill('its module has gone');
        return thread?.onEnd(message.taken, message.fault);
      }
      case 'overMemory':
        return void this.kill(`it grew to ${message.megabytes} MB of memory`);
      case 'poolBlocked':
        this.poolWaiters = message.waiters;
        return void this.kill(
          `its pool for file and crypto work was blocked for ${message.seconds} s, ` +
            'perhaps by reads from a dead network share or a pipe',
        );
    }
  }

  private readJournal(slot: number): JournalEntry | undefined {
    return slot < 0 ? undefined : readSlot(this.journal!, slot);
  }

  private killGroup(): void {
    const { pid } = this.child;
    try {
      if (pid) return void process.kill(-pid, 'SIGKILL');
    } catch {
      // Windows has no process groups.
    }
    this.child.kill('SIGKILL');
  }

  private finish(cause: string): void {
    if (this.hasExited) return;
    this.hasExited = true;
    clearInterval(this.silenceTimer);
    this.child.stderr?.destroy();
    const threads = [...this.threads].map(([id, { thread, slot }]) => ({
      thread,
      entry: this.readJournal(slot),
      waitedOnPool: this.poolWaiters?.includes(id) ?? false,
    }));
    this.threads.clear();
    this.onExit({ cause, poolWasBlocked: this.poolWaiters !== undefined, threads });
    if (this.journal !== undefined) closeSync(this.journal);
    this.exited.resolve();
  }
}

/** Without a journal, as on a full disk, the death of a host loses more messages but still repeats none. */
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
