import type { Services } from '../calls/call-handler.js';
import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import type { HookRequest, HookResponse } from '../protocol/web-hook.js';
import { Gate } from '../routing/gate.js';
import type { SharedBatch } from '../routing/shared-batch.js';
import { messageOf } from '../util/errors.js';
import type { ModuleThread, Progress } from './module-thread.js';
import { ModuleQueue } from './queue.js';

export interface FeedContext {
  services: Services;
  /** Takes from the disk the messages that a module had not reached when the daemon last stopped. */
  takeKept(module: string): SharedBatch[];
}

/** Gives a module's messages, jobs and web requests to the thread that is running, and counts what is done with them. */
export class ModuleFeed {
  readonly queue = new ModuleQueue();
  readonly gate: Gate;
  readonly counts = { handled: 0, handlingTime: 0, errors: 0, dropped: 0 };
  /** How often a thread has been given work. */
  dispatches = 0;
  /** The thread that has been sent messages. It is given no more once it is closed, but still reports what it took. */
  private reader?: { thread: ModuleThread; isOpen: boolean; stopJobs?(): void };
  private readonly warnOfDrops: (message: string) => void;

  /** @param isDown Says whether the module has no thread coming. */
  constructor(
    private readonly module: string,
    private readonly context: FeedContext,
    log: Logger,
    isDown: () => boolean,
  ) {
    this.gate = new Gate(log, isDown);
    this.warnOfDrops = throttled(log.warn);
  }

  /** How many messages wait for the module, in its queue or for their senders' turns. */
  get waiting(): number {
    return this.queue.waiting + this.context.services.router.floodGuard.waitingFor(this.module);
  }

  /** Starts giving work to a thread whose `start` has returned. */
  open(thread: ModuleThread): void {
    this.reader = { thread, isOpen: true };
    try {
      // Kept messages leave the disk only now, so that a version which cannot start does not lose them.
      this.queue.unshift(this.context.takeKept(this.module));
      this.reader.stopJobs = this.context.services.scheduler.attach(this.module, {
        jobs: thread.manifest!.jobs,
        accounts: thread.version.config.accounts,
        run: (job, data, claim) =>
          thread.runJob(job, data, () => {
            this.dispatches++;
            return claim();
          }),
      });
    } catch (error) {
      const message = `Its stored messages or jobs could not be read: ${messageOf(error)}`;
      return thread.kill({ kind: 'crashed', fault: { message } });
    }
    this.gate.open((round, batch) => {
      this.dispatches++;
      thread.askGate(round, batch);
    });
    this.sendQueued();
  }

  /** Stops giving work to the thread. */
  close(): void {
    if (!this.reader?.isOpen) return;
    this.reader.isOpen = false;
    this.reader.stopJobs?.();
    this.gate.close();
  }

  /** Takes back the messages that an ended thread was sent and did not take. */
  release(thread: ModuleThread): void {
    if (this.reader?.thread !== thread) return;
    this.reader = undefined;
    this.queue.rewind(thread.taken);
    this.gate.release();
    this.context.services.router.floodGuard.endStarted(this.module);
  }

  enqueue(batch: SharedBatch): void {
    const dropped = this.queue.push(batch);
    if (dropped > 0) {
      this.counts.dropped += dropped;
      // The flood guard may be the caller, and must finish first.
      queueMicrotask(() => this.context.services.router.floodGuard.endStarted(this.module));
      this.warnOfDrops(
        `It is 32 MB behind and loses its oldest messages (${this.counts.dropped} so far). ` +
          'Narrow what it gets with "on", or raise its "concurrency".',
      );
    }
    this.sendQueued();
  }

  /** Resolves to `undefined` if the route failed, or no thread is there to serve it. */
  async serve(request: HookRequest): Promise<HookResponse | undefined> {
    const thread = this.openThread;
    this.dispatches++;
    return thread?.manifest?.routes.includes(request.route) ? thread.request('route', request) : undefined;
  }

  /** Resolves when the thread has nothing left to do but wait for people's answers. */
  async whenIdle(): Promise<void> {
    await this.openThread?.request('settle');
  }

  recordProgress(thread: ModuleThread, { handled, seconds, errors, taken }: Progress): void {
    this.counts.handled += handled;
    this.counts.handlingTime += seconds;
    this.counts.errors += errors;
    if (this.reader?.thread !== thread) return;
    this.queue.acknowledge(taken);
    this.sendQueued();
  }

  private get openThread(): ModuleThread | undefined {
    return this.reader?.isOpen ? this.reader.thread : undefined;
  }

  private sendQueued(): void {
    const thread = this.openThread;
    if (!thread) return;
    for (let slice = this.queue.nextToSend(); slice; slice = this.queue.nextToSend()) {
      this.dispatches++;
      thread.feed(slice);
    }
  }
}
