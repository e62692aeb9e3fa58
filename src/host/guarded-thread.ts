import { fileURLToPath } from 'node:url';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import type { Fault } from '../protocol/fault.js';
import {
  beatInterval,
  Counter,
  type FromThread,
  type ThreadSpec,
  type ToThread,
} from '../protocol/messages.js';
import { settlesWithin, sleep, systemClock } from '../util/clock.js';
import { codeOf, messageOf } from '../util/errors.js';
import { asString } from '../util/json.js';
import { overMemory } from './faults.js';
import { probe } from './probe.js';
import type { ThreadTask } from './thread/main.js';

/** A thread's own start, before any of the module's code, may be slow on a busy machine. */
const START_PATIENCE = 60_000;
const EXIT_PATIENCE = 2000;
const WEIGHING_PATIENCE = 100;
/** Buffers that the garbage collector has yet to free, which a spinning thread cannot be asked to do. */
const GARBAGE_ALLOWANCE_MB = 128;

export interface ThreadListener {
  said(message: FromThread): void;
  ended(taken: number, fault?: Fault): void;
}

/** One module's thread, as its host sees it. It is ended if it spins or outgrows its memory, and never restarted. */
export class GuardedThread {
  private readonly port: MessagePort;
  private readonly closed: Promise<void>;
  private readonly counters = new Uint32Array(new SharedArrayBuffer(4 * Object.keys(Counter).length));
  private readonly abort = new AbortController();
  private pool?: Piscina;
  private fault?: Fault;
  private lastBeat = 0;
  private lastWaited = 0;
  private silence = 0;
  private probing = false;

  constructor(
    readonly spec: ThreadSpec,
    slot: number,
    private readonly listener: ThreadListener,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.port = port1.on('message', (message: FromThread) => listener.said(message));
    this.closed = new Promise((resolve) => this.port.once('close', resolve));
    void this.run({ spec, slot, port: port2, counters: this.counters });
  }

  get megabytes(): number {
    return Atomics.load(this.counters, Counter.kilobytes) / 1024;
  }

  tell(message: ToThread): void {
    this.port.postMessage(message);
  }

  kill(fault?: Fault): void {
    this.fault ??= fault;
    this.abort.abort();
  }

  /** @param elapsed Milliseconds since the last check. */
  checkAlive(elapsed: number): void {
    const beat = Atomics.load(this.counters, Counter.beat) + Atomics.load(this.counters, Counter.taken);
    // A thread at rest seldom beats, but the time that its event loop has waited keeps growing.
    const waited = beat === 0 ? 0 : (this.pool?.threads[0]?.performance.eventLoopUtilization().idle ?? 0);
    this.silence = beat === this.lastBeat && waited === this.lastWaited ? this.silence + elapsed : 0;
    [this.lastBeat, this.lastWaited] = [beat, waited];
    const limit = beat === 0 ? START_PATIENCE : this.spec.timeout * 1000 + beatInterval(this.spec);
    if (this.silence <= limit) return;
    if (beat === 0) return this.kill({ message: `Its thread did not start within ${limit / 1000} s.` });
    const message =
      `It was busy for more than its "timeout" of ${this.spec.timeout} s without a pause. ` +
      'Look for an endless loop or a backtracking regular expression.';
    void this.whileProbing(() => this.killWhereItStands(message));
  }

  async checkMemory(): Promise<void> {
    if (this.lastBeat === 0) return;
    const weighings = (): number => Atomics.load(this.counters, Counter.weighings);
    const before = weighings();
    this.tell({ type: 'weigh' });
    await sleep(systemClock, WEIGHING_PATIENCE);
    if (weighings() !== before) return;
    // A thread that allocates in a loop never gets to weigh itself.
    await this.whileProbing(async () => {
      await probe(this.threadId, 'kilobytes');
      if (this.megabytes <= this.spec.memoryMb + GARBAGE_ALLOWANCE_MB) return;
      await this.killWhereItStands(overMemory(this.spec));
    });
  }

  private get threadId(): number {
    return Atomics.load(this.counters, Counter.threadId);
  }

  private async whileProbing(work: () => Promise<void>): Promise<void> {
    if (this.probing || this.abort.signal.aborted) return;
    this.probing = true;
    await work();
    this.probing = false;
  }

  private async killWhereItStands(message: string): Promise<void> {
    this.kill({ message, stack: asString(await probe(this.threadId, 'stack')) });
  }

  private async run(task: ThreadTask): Promise<void> {
    try {
      this.pool = new Piscina({
        filename: fileURLToPath(new URL('thread.cjs', import.meta.url)),
        // With no minimum, piscina does not replace a dead thread: that is the supervisor's decision.
        minThreads: 0,
        maxThreads: 1,
        idleTimeout: Infinity,
        // Otherwise the module's timers would freeze between messages.
        atomics: 'disabled',
        recordTiming: false,
        resourceLimits: { maxOldGenerationSizeMb: this.spec.memoryMb, maxYoungGenerationSizeMb: 12 },
      });
      // For a thread that fails to start, piscina would wait for ever. Any later error also ends the task.
      this.pool.on('error', (error) => {
        if (this.threadId === 0) this.kill({ message: `Its thread could not start: ${messageOf(error)}` });
      });
      // The one task lasts as long as the module does.
      await this.pool.run(task, { transferList: [task.port], signal: this.abort.signal });
    } catch (error) {
      if (codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY') this.fault ??= { message: overMemory(this.spec) };
      else if (!this.abort.signal.aborted)
        this.fault ??= { message: `Its thread ended: ${messageOf(error)}.` };
    }
    this.abort.abort();
    // The port closes behind its last message, when the thread has really stopped and `taken` is final.
    // A thread that is stuck in native code never does.
    await settlesWithin(systemClock, EXIT_PATIENCE, this.closed);
    this.port.close();
    this.pool?.destroy().catch(() => undefined);
    this.listener.ended(Atomics.load(this.counters, Counter.taken), this.fault);
  }
}
