// A host process in memory, whose threads move only when a test says so.
import type { ChildProcess, ForkOptions } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { writeSync } from 'node:fs';
import { countOf, envelopeAt } from '../../src/protocol/envelope.js';
import type { FromHost, ToHost } from '../../src/protocol/host-messages.js';
import type { FromThread, ToThread } from '../../src/protocol/thread-messages.js';
import type { ThreadSpec } from '../../src/protocol/thread-spec.js';

const SLOT_BYTES = 2048;

/** What a version does is written in its bundle's name. */
export type Behaviour = 'good' | 'failsImport' | 'failsStart' | 'declaresLimits';

let threadsMade = 0;

export class FakeThread {
  /** Orders threads across hosts. */
  readonly serial = threadsMade++;
  isImported = false;
  hasStarted = false;
  /** It has crashed, exited or been told to drain, and takes no more work. */
  isHalted = false;
  hasExited = false;
  isKilled = false;
  hasEnded = false;
  /** The names of all the requests that it was sent. */
  readonly asked: string[] = [];
  /** The texts of messages that it was sent and has not taken, and of those that it has. */
  readonly inbox: string[] = [];
  readonly taken: string[] = [];
  /** The data of the jobs that it has begun. */
  readonly jobs: unknown[] = [];
  readonly requests: Extract<ToThread, { type: 'request' }>[] = [];

  constructor(
    readonly host: FakeHost,
    private readonly id: number,
    readonly spec: ThreadSpec,
    private readonly slot: number,
  ) {}

  get takesMessages() {
    return this.hasStarted && !this.isHalted && !this.isKilled && !this.hasEnded;
  }

  /** Does the next thing that the thread has to do, and says whether there was one. */
  advance() {
    if (this.hasEnded) return false;
    if (this.isKilled) this.end();
    else if (!this.isImported) this.import();
    else if (this.requests.length > 0) this.answer(this.requests.shift()!);
    else if (this.takesMessages && this.inbox.length > 0) this.take();
    else return false;
    return true;
  }

  crash() {
    this.isHalted = true;
    this.post({ type: 'crashed', fault: { message: 'It broke.' } });
  }

  exit() {
    this.isHalted = this.hasExited = true;
    this.post({ type: 'exit' });
  }

  /** Unless the daemon has asked for it, this is the host ending a thread that spins. */
  end() {
    this.hasEnded = true;
    const fault = this.isKilled ? undefined : { message: 'It spun.' };
    this.host.post({ type: 'ended', thread: this.id, taken: this.taken.length, fault });
  }

  private import() {
    this.isImported = true;
    if (this.spec.bundle.includes('failsImport'))
      return this.post({ type: 'mistake', fault: { message: 'It threw.' } });
    const limits = this.spec.bundle.includes('declaresLimits')
      ? { isolation: 'process' as const }
      : undefined;
    this.post({ type: 'loaded', manifest: { watches: true, commands: [], jobs: [], routes: [], limits } });
  }

  private answer({ id, name, args }: FakeThread['requests'][number]) {
    if (name === 'start' && this.spec.bundle.includes('failsStart')) this.crash();
    else if (name === 'start') this.hasStarted = !this.isHalted;
    else if (name === 'drain') this.isHalted = true;
    else if (name === 'job' && !this.isHalted) this.jobs.push(args[1]);
    this.writeJournal();
    this.post({ type: 'answer', id, value: undefined });
  }

  /** Like a real thread, it reports only now and then. */
  private take() {
    const taken = this.taken.push(this.inbox.shift()!);
    this.writeJournal();
    if (taken % 3 === 0) this.post({ type: 'progress', taken, handled: 3, seconds: 0, errors: 0 });
  }

  private writeJournal() {
    const numbers = new Uint32Array([this.taken.length, 0, 0, this.jobs.length]);
    writeSync(this.host.journal, numbers, 0, numbers.byteLength, this.slot * SLOT_BYTES);
  }

  private post(message: FromThread) {
    this.host.post({ type: 'message', thread: this.id, message });
  }
}

export class FakeHost extends EventEmitter {
  connected = true;
  exitCode = null;
  signalCode: string | null = null;
  readonly journal: number;
  readonly threads: FakeThread[] = [];

  constructor(options: ForkOptions) {
    super();
    this.journal = options.stdio![4] as number;
  }

  get asChild() {
    return this as unknown as ChildProcess;
  }

  send(messages: ToHost[]) {
    for (const message of messages) {
      if (message.type === 'uncache' || message.type === 'env') continue;
      const thread = this.threads[message.thread]!;
      if (message.type === 'spawn') {
        this.threads.push(new FakeThread(this, message.thread, message.spec, message.slot));
      } else if (message.type === 'kill') thread.isKilled = true;
      else if (message.type === 'feed') {
        for (let index = message.from; index < countOf(message.batch!); index++)
          thread.inbox.push(envelopeAt(message.batch!, index).text);
      } else if (message.message.type === 'request') {
        thread.asked.push(message.message.name);
        thread.requests.push(message.message);
      }
    }
  }

  kill() {
    if (!this.connected) return;
    this.connected = false;
    this.signalCode = 'SIGKILL';
    for (const thread of this.threads) thread.hasEnded = true;
    queueMicrotask(() => {
      this.emit('exit', null, this.signalCode);
      this.emit('close');
    });
  }

  post(message: FromHost) {
    this.emit('message', message);
  }
}
