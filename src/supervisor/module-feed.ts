import type { Services } from '../calls/call-handler.js';
import type { ModuleConfig } from '../config/types.js';
import { throttled } from '../logging/throttled.js';
import { networks } from '../networks/index.js';
import type { Manifest } from '../protocol/manifest.js';
import type { HookRequest, HookResponse } from '../protocol/messages.js';
import type { SharedBatch } from '../routing/shared-batch.js';
import type { FaultReporter } from './fault-reporter.js';
import type { Hosts } from './hosts.js';
import { ModuleThread, type ExitReason, type ThreadOwner } from './module-thread.js';
import { ModuleQueue } from './queue.js';

/** A compiled module with the settings that it runs under. */
export interface Version {
  bundle: string;
  config: ModuleConfig;
}

export interface ModuleContext {
  home: string;
  hosts: Hosts;
  services: Services;
  /** The time at which modules' `Date` stands still, in the testing kit. */
  fixedTime(): number | undefined;
}

/** Where one module's threads work in turn: its queue, its jobs and routes, and the count of what it has done. */
export class ModuleFeed {
  readonly queue = new ModuleQueue();
  readonly counts = { handled: 0, handlingTime: 0, errors: 0, dropped: 0 };
  /** Goes up whenever a thread is given work. */
  activity = 0;
  private open?: { thread: ModuleThread; manifest: Manifest; stopJobs(): void };
  /** The thread that the queue's cursor belongs to. */
  private reader?: ModuleThread;
  private readonly warnOfDrops: (message: string) => void;

  constructor(
    private readonly module: string,
    private readonly surroundings: ModuleContext,
    private readonly faults: FaultReporter,
  ) {
    this.warnOfDrops = throttled(faults.log.warn);
  }

  /** `onGone` is called once the queue has taken back what the thread left. */
  spawn(
    { bundle, config }: Version,
    suspect: boolean,
    events: { onDoomed(thread: ModuleThread): void; onGone(thread: ModuleThread, fate: ExitReason): void },
  ): ModuleThread {
    const { home, hosts, services } = this.surroundings;
    const spec = {
      module: this.module,
      bundle,
      home,
      suspect,
      timeout: config.timeout,
      memoryMb: config.memory_mb,
      haltOnThrow: config.on_crash === 'disable',
      settings: config.settings,
      networks: networks.map(({ name }) => name),
      fixedTime: this.surroundings.fixedTime(),
    };
    const thread: ModuleThread = new ModuleThread(spec, {
      hosts,
      services,
      accounts: config.accounts,
      isolated: suspect || config.isolation === 'process',
      said: (message) => this.hear(thread, message),
      doomed: () => {
        this.close(thread);
        events.onDoomed(thread);
      },
    });
    void thread.gone.then(({ fate, taken }) => {
      this.close(thread);
      if (this.reader === thread) {
        this.reader = undefined;
        this.queue.rewind(taken);
      }
      events.onGone(thread, fate);
    });
    return thread;
  }

  /** Starts giving a started thread its messages, jobs and requests. */
  admit(thread: ModuleThread, manifest: Manifest): void {
    const stopJobs = this.surroundings.services.scheduler.attach(this.module, {
      jobs: manifest.jobs,
      run: (job, data) => {
        this.activity++;
        return thread.request('job', job, data);
      },
    });
    this.open = { thread, manifest, stopJobs };
    this.reader = thread;
    this.feed();
  }

  close(thread: ModuleThread): void {
    if (this.open?.thread !== thread) return;
    this.open.stopJobs();
    this.open = undefined;
  }

  get thread(): ModuleThread | undefined {
    return this.open?.thread;
  }

  enqueue(batch: SharedBatch): void {
    const dropped = this.queue.push(batch);
    if (dropped > 0) {
      this.counts.dropped += dropped;
      this.warnOfDrops(
        `It is 32 MB behind and loses its oldest messages (${this.counts.dropped} so far). ` +
          'Narrow what it gets with "on", or raise its "concurrency".',
      );
    }
    this.feed();
  }

  /** `undefined` if the route failed. */
  async serve(request: HookRequest): Promise<HookResponse | undefined> {
    this.activity++;
    return this.open?.manifest.routes.includes(request.route)
      ? this.open.thread.request('route', request)
      : undefined;
  }

  private feed(): void {
    while (this.open) {
      const slice = this.queue.nextToSend();
      if (!slice) return;
      this.activity++;
      this.open.thread.feed(slice);
    }
  }

  private hear(thread: ModuleThread, message: Parameters<ThreadOwner['said']>[0]): void {
    if (message.type === 'threw') return void this.faults.error(message.fault);
    if (message.type === 'log') {
      const { level, text, stack } = message;
      return void (stack ? this.faults.write(level, { message: text, stack }) : this.faults.log[level](text));
    }
    this.counts.handled += message.handled;
    this.counts.handlingTime += message.seconds;
    this.counts.errors += message.errors;
    if (this.reader !== thread) return;
    this.queue.acknowledge(message.taken);
    this.feed();
  }
}
