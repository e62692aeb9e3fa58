import { fileURLToPath } from 'node:url';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import type { Fault } from '../protocol/fault.js';
import type { ProgramEvent } from '../protocol/programs.js';
import { Counter, heartbeatIntervalMs } from '../protocol/thread-health.js';
import type { FromThread, ToThread } from '../protocol/thread-messages.js';
import type { ThreadData, ThreadSpec } from '../protocol/thread-spec.js';
import { settlesWithin, sleep, systemClock } from '../util/clock.js';
import { codeOf, messageOf } from '../util/errors.js';
import { asString } from '../util/json.js';
import { overMemory } from './faults.js';
import { probe } from './probe.js';
import { Programs } from './programs.js';

/** By default, a thread's space for new objects would grow to many times its other memory in one burst. */
const YOUNG_GENERATION_MB = 3;
/** A thread's own start, before any of the module's code, may be slow on a busy machine. */
const START_TIMEOUT_MS = 60_000;
const EXIT_TIMEOUT_MS = 2000;
const MEASURE_TIMEOUT_MS = 100;
/** How long a thread gets to notice that its programs have been killed. */
const REAP_TIMEOUT_MS = 200;
const REAP_POLL_MS = 10;
/** Buffers that the garbage collector has yet to free, which a spinning thread cannot be asked to do. */
const GARBAGE_ALLOWANCE_MB = 128;

interface ThreadEnd {
  /** How many messages the thread took. */
  taken: number;
  /** Why it ended, unless the daemon asked for that. */
  fault?: Fault;
}

/** One module's thread, as its host sees it. It is ended if it spins or outgrows its memory, and never restarted. */
export class GuardedThread {
  readonly ended: Promise<ThreadEnd>;
  private readonly programs = new Programs();
  private readonly port: MessagePort;
  private readonly closed: Promise<void>;
  private readonly counters = new Uint32Array(new SharedArrayBuffer(4 * Object.keys(Counter).length));
  private readonly abort = new AbortController();
  private piscina?: Piscina;
  private fault?: Fault;
  private lastSigns = 0;
  private lastIdleMs = 0;
  private silentMs = 0;
  private isProbing = false;
  /** The module is past its `stop`, so whatever it does when its programs are killed must have no effect. */
  private isMuted = false;

  constructor(
    readonly spec: ThreadSpec,
    slot: number,
    onMessage: (message: FromThread) => void,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.port = port1.on('message', (message: FromThread | ProgramEvent) => {
      if (message.type === 'program') this.programs.record(message);
      else if (!this.isMuted || message.type === 'progress') onMessage(message);
    });
    this.closed = new Promise((resolve) => this.port.once('close', resolve));
    this.ended = this.run({ spec, slot, port: port2, counters: this.counters });
  }

  get megabytes(): number {
    return Atomics.load(this.counters, Counter.kilobytes) / 1024;
  }

  get isEnding(): boolean {
    return this.abort.signal.aborted;
  }

  send(message: ToThread): void {
    this.port.postMessage(message);
  }

  /** Ends the thread for the daemon. Its programs go first, since only the thread itself can reap them. */
  async stop(): Promise<void> {
    this.isMuted ||= this.programs.children.size > 0;
    // A program that `execSync` waits for is spared here, or the module would carry on with its next message.
    this.programs.kill();
    for (let ms = 0; this.programs.children.size > 0 && ms < REAP_TIMEOUT_MS; ms += REAP_POLL_MS)
      await sleep(systemClock, REAP_POLL_MS);
    this.abort.abort();
  }

  /** A thread that cannot say, because it is blocked or cannot finish ending, counts as waiting. */
  async waitsOnPool(): Promise<boolean> {
    return (await probe(this.threadId, 'waitsOnPool')) !== false;
  }

  /** Kills the thread if it has been busy without a pause for longer than its `timeout`. */
  checkAlive(elapsedMs: number): void {
    if (this.spec.isInspected) return;
    // Each heartbeat and each message taken is a sign of life.
    const signs =
      Atomics.load(this.counters, Counter.heartbeats) + Atomics.load(this.counters, Counter.taken);
    // An idle thread has few heartbeats, but the time that its event loop has waited keeps growing.
    const idleMs = signs === 0 ? 0 : (this.piscina?.threads[0]?.performance.eventLoopUtilization().idle ?? 0);
    this.silentMs = signs === this.lastSigns && idleMs === this.lastIdleMs ? this.silentMs + elapsedMs : 0;
    [this.lastSigns, this.lastIdleMs] = [signs, idleMs];
    const limitMs =
      signs === 0 ? START_TIMEOUT_MS : this.spec.timeout * 1000 + heartbeatIntervalMs(this.spec);
    if (this.silentMs <= limitMs) return;
    if (signs === 0) return this.kill({ message: `Its thread did not start within ${limitMs / 1000} s.` });
    const message =
      `It was busy for more than its "timeout" of ${this.spec.timeout} s without a pause. ` +
      'Look for an endless loop or a backtracking regular expression.';
    void this.whileProbing(() => this.killWithStack(message));
  }

  /** Has the thread check its own memory, and kills it if it cannot and is far over its limit. */
  async checkMemory(): Promise<void> {
    if (this.lastSigns === 0) return;
    const measurements = (): number => Atomics.load(this.counters, Counter.measurements);
    const before = measurements();
    this.send({ type: 'measureMemory' });
    await sleep(systemClock, MEASURE_TIMEOUT_MS);
    if (measurements() !== before) return;
    // A thread that allocates in a loop never gets to measure itself.
    await this.whileProbing(async () => {
      await probe(this.threadId, 'kilobytes');
      if (this.megabytes <= this.spec.memoryMb + GARBAGE_ALLOWANCE_MB) return;
      await this.killWithStack(overMemory(this.spec));
    });
  }

  private get threadId(): number {
    return Atomics.load(this.counters, Counter.threadId);
  }

  private kill(fault: Fault): void {
    this.fault ??= fault;
    this.abort.abort();
  }

  private async whileProbing(work: () => Promise<void>): Promise<void> {
    if (this.isProbing || this.abort.signal.aborted) return;
    this.isProbing = true;
    await work();
    this.isProbing = false;
  }

  private async killWithStack(message: string): Promise<void> {
    this.kill({ message, stack: asString(await probe(this.threadId, 'stack')) });
  }

  private async run(task: ThreadData): Promise<ThreadEnd> {
    try {
      this.piscina = new Piscina({
        filename: fileURLToPath(new URL('thread.cjs', import.meta.url)),
        // With no minimum, piscina does not replace a dead thread: that is the supervisor's decision.
        minThreads: 0,
        maxThreads: 1,
        idleTimeout: Infinity,
        // Otherwise the module's timers would freeze between messages.
        atomics: 'disabled',
        recordTiming: false,
        resourceLimits: {
          maxOldGenerationSizeMb: this.spec.memoryMb,
          maxYoungGenerationSizeMb: YOUNG_GENERATION_MB,
        },
      });
      // For a thread that fails to start, piscina would wait for ever. Any later error also ends the task.
      this.piscina.on('error', (error) => {
        if (this.threadId === 0) this.kill({ message: `Its thread could not start: ${messageOf(error)}` });
      });
      // The one task lasts as long as the module does.
      await this.piscina.run(task, { transferList: [task.port], signal: this.abort.signal });
    } catch (error) {
      if (codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY') this.fault ??= { message: overMemory(this.spec) };
      else if (!this.abort.signal.aborted)
        this.fault ??= { message: `Its thread ended: ${messageOf(error)}.` };
    }
    this.abort.abort();
    // A thread that waits in `execSync` cannot end before its program does.
    this.programs.kill(this.threadId);
    // The port closes behind its last message, when the thread has really stopped and `taken` is final.
    // A thread that is stuck in native code never does.
    await settlesWithin(systemClock, EXIT_TIMEOUT_MS, this.closed);
    this.port.close();
    // The thread may have started another program while it was being ended.
    this.programs.kill(this.threadId);
    this.piscina?.destroy().catch(() => undefined);
    return { taken: Atomics.load(this.counters, Counter.taken), fault: this.fault };
  }
}
