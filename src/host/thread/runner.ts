import { pathToFileURL } from 'node:url';
import type { Bot } from '../../api/bot.js';
import { DeclarationError } from '../../commands/declarations.js';
import type { Fault } from '../../protocol/fault.js';
import { JournalWriter } from '../../protocol/journal.js';
import { heartbeatIntervalMs, Counter } from '../../protocol/thread-health.js';
import type { Requests, ToThread } from '../../protocol/thread-messages.js';
import type { ThreadSpec } from '../../protocol/thread-spec.js';
import type { HookResponse } from '../../protocol/web-hook.js';
import { deferred, type Deferred } from '../../util/deferred.js';
import { faultOf, overMemory } from '../faults.js';
import { makeBot } from './bot.js';
import { DaemonLink } from './daemon-link.js';
import { Dispatcher } from './dispatcher.js';
import { readExports, type Callback, type LoadedModule } from './exports.js';
import { fixTime } from './fixed-time.js';
import { Heartbeat } from './heartbeat.js';
import { LogForwarder } from './log-forwarder.js';
import type { ThreadTask } from './main.js';
import { isOverMemoryLimit } from './memory.js';
import { MessageLoop } from './message-loop.js';
import { serveRoute } from './routes.js';
import { Sending } from './sending.js';
import { Tasks } from './tasks.js';

/** Taken text after which the daemon is told at once, so that it sends more. Otherwise it hears at the next beat. */
const REPORT_AFTER = 32 * 1024;
const BATCH_WEIGHT = 400;

type Answers = {
  [Name in keyof Requests]: (
    ...args: Parameters<Requests[Name]>
  ) => Promise<ReturnType<Requests[Name]>> | void;
};

/** One module's life in its thread: loading, starting, working, and finishing when the daemon says so. */
export class Runner {
  readonly link: DaemonLink;
  readonly log: LogForwarder;
  readonly journal: JournalWriter;
  readonly counters: Uint32Array;
  private readonly spec: ThreadSpec;
  private readonly tasks = new Tasks();
  private readonly sending: Sending;
  private readonly pump: MessageLoop;
  private readonly heartbeat: Heartbeat;
  private module!: LoadedModule;
  private bot!: Bot;
  private counts = { handled: 0, seconds: 0, errors: 0 };
  private reportedTaken = 0;
  private unreported = 0;
  private crashed = false;
  private change?: Deferred<void>;

  constructor({ spec, slot, port, counters }: ThreadTask) {
    this.spec = spec;
    this.counters = counters;
    this.link = new DaemonLink(port);
    this.log = new LogForwarder(this.link);
    this.journal = new JournalWriter(slot);
    this.sending = new Sending(this.link, this.tasks);
    this.pump = new MessageLoop({
      tasks: this.tasks,
      journal: this.journal,
      counters,
      reply: this.sending.reply,
      careful: spec.suspect,
      onBatchTaken: (size) => {
        this.unreported += size + BATCH_WEIGHT;
        if (this.unreported >= REPORT_AFTER) this.report();
      },
      onIdle: () => this.change?.resolve(),
    });
    this.tasks.onChange = () => {
      // Before the next message is taken, so that it is not blamed for this one's hoard.
      this.checkMemory();
      this.pump.run();
    };
    this.link.onQuiet = () => this.change?.resolve();
    port.on('message', (message: ToThread) => this.receive(message));
    this.heartbeat = new Heartbeat(heartbeatIntervalMs(spec), (late) => this.beat(late));
    this.heartbeat.quicken();
    this.beat(0);
  }

  async load(): Promise<void> {
    const { spec, link, tasks, log, sending } = this;
    try {
      const url = pathToFileURL(spec.bundle).href;
      const namespace = await this.task('Loading', () => import(url) as Promise<Record<string, unknown>>);
      this.module = readExports(namespace, spec);
      for (const message of this.module.warnings) log.warn({ message });
      const exit = (): void => {
        this.pump.halt();
        link.post({ type: 'exit' });
      };
      this.bot = makeBot({ spec, link, tasks, log, sending, exit, settings: this.module.settings });
      // A turn of the loop, in which a promise that was rejected during the import comes to light.
      await new Promise(setImmediate);
      if (!this.checkMemory() && !this.crashed) link.post({ type: 'loaded', manifest: this.module.manifest });
    } catch (error) {
      const fault =
        error instanceof DeclarationError
          ? { message: error.message }
          : faultOf('It threw while loading', error);
      link.post({ type: 'mistake', fault });
    }
  }

  /** The daemon then lets other work finish for a moment, and ends the thread. */
  crash(fault: Fault): void {
    if (this.crashed) return;
    this.crashed = true;
    this.pump.halt();
    this.report();
    this.link.post({ type: 'crashed', fault });
  }

  private receive(message: ToThread): void {
    this.heartbeat.quicken();
    if (message.type === 'weigh') return void this.checkMemory();
    if (message.type === 'unsetEnv') return message.names.forEach((name) => delete process.env[name]);
    if (message.type === 'batch') return this.pump.add(message.batch, message.from);
    if (message.type === 'result') return this.link.settle(message.id, message.value, message.fault);
    const answer = this.answers[message.name] as (...args: unknown[]) => unknown;
    void Promise.resolve(answer(...message.args)).then((value) => {
      this.report();
      this.link.post({ type: 'answer', id: message.id, value });
    });
  }

  private readonly answers: Answers = {
    start: async () => {
      const { module, bot } = this;
      try {
        await this.task('Its "start"', () => module.start?.(bot));
      } catch (error) {
        return this.crash(faultOf('Its "start" failed', error));
      }
      const dispatcher = new Dispatcher(module, bot, {
        invoke: (what, run, ...parameters) => this.invoke(what, run, ...parameters),
        threw: (what, error) => this.threw(what, error),
        replyFailed: (error) => this.log.warn(faultOf('A reply could not be sent', error)),
      });
      this.pump.open(dispatcher, module.concurrency);
    },
    job: async (name, data) => {
      this.journal.countJob();
      const run = this.module.jobs.get(name)!;
      const value: unknown = data === undefined ? undefined : JSON.parse(data);
      await this.task(`The job "${name}"`, () =>
        this.invoke(`The job "${name}" failed`, run, value, this.bot),
      );
    },
    route: async (request) => {
      const what = `The route "${request.route}"`;
      const run = this.module.routes.get(request.route)!;
      const serve = (): unknown => serveRoute(request, (standard) => run(standard, this.bot));
      const result = await this.task(what, () => this.invoke(`${what} failed`, serve));
      return result?.value as HookResponse | undefined;
    },
    settle: () => this.until(() => this.pump.isIdle),
    drain: () => {
      this.pump.halt();
      return this.until(() => this.tasks.running.size === 0);
    },
    stop: async () => {
      try {
        await this.task('Its "stop"', () => this.module.stop?.(this.bot));
      } catch (error) {
        this.log.threw(faultOf('Its "stop" failed', error));
      }
      await this.until(() => true);
    },
    ping: () => undefined,
    fixTime,
  };

  /** Waits until the condition holds and the daemon has answered every call. */
  private async until(condition: () => boolean): Promise<void> {
    for (;;) {
      await new Promise(setImmediate);
      if (condition() && this.link.isQuiet) return;
      await (this.change ??= deferred()).promise;
      this.change = undefined;
    }
  }

  private task<T>(label: string, work: () => T): Promise<Awaited<T>> {
    return this.tasks.run(label, undefined, async (): Promise<Awaited<T>> => {
      this.pump.note();
      return await work();
    });
  }

  private async invoke(
    what: string,
    run: Callback,
    ...parameters: unknown[]
  ): Promise<{ value: unknown } | undefined> {
    const task = this.tasks.current!;
    const before = task.elapsed;
    this.pump.note();
    try {
      return { value: await run(...parameters) };
    } catch (error) {
      this.threw(what, error);
      return undefined;
    } finally {
      this.counts.handled++;
      this.counts.seconds += (task.elapsed - before) / 1000;
    }
  }

  private threw(what: string, error: unknown): void {
    this.counts.errors++;
    if (this.spec.haltOnThrow) this.crash(faultOf(what, error));
    else this.log.threw(faultOf(what, error));
  }

  private checkMemory(): boolean {
    const over = !this.crashed && isOverMemoryLimit(this.counters, this.spec.memoryMb);
    if (over) this.crash({ message: overMemory(this.spec) });
    return over;
  }

  /** Says whether work is in hand. */
  private beat(late: number): boolean {
    const { spec, tasks } = this;
    Atomics.add(this.counters, Counter.beat, 1);
    this.pump.beat();
    for (const task of tasks.running) {
      // Had the thread been busy for this long, its host would have ended it: the machine was asleep.
      if (late > spec.timeout * 1000) task.excuse(late);
      if (task.elapsed <= spec.timeout * 1000) continue;
      this.crash({
        message:
          `${task.label} took more than its "timeout" of ${spec.timeout} s. ` +
          'Look for a promise that never settles, or raise the limit.',
      });
      tasks.end(task);
    }
    this.checkMemory();
    this.report();
    return tasks.running.size > 0 || !this.pump.isIdle;
  }

  private report(): void {
    const { taken } = this.pump;
    if (taken === this.reportedTaken && this.counts.handled + this.counts.errors === 0) return;
    this.link.post({ type: 'progress', taken, ...this.counts });
    this.counts = { handled: 0, seconds: 0, errors: 0 };
    this.reportedTaken = taken;
    this.unreported = 0;
  }
}
