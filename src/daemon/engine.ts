import { join } from 'node:path';
import { Account } from '../accounts/account.js';
import type { Status } from '../api/status.js';
import type { Services } from '../calls/call-handler.js';
import type { AccountConfig, Settings } from '../config/types.js';
import { Scheduler } from '../jobs/scheduler.js';
import type { LogFactory } from '../logging/log.js';
import { batchOf } from '../protocol/envelope.js';
import { DAEMON, Router } from '../routing/router.js';
import { SharedBatch } from '../routing/shared-batch.js';
import { Inbox } from '../storage/inbox.js';
import { ModuleStore } from '../storage/module-store.js';
import { Storage } from '../storage/storage.js';
import { Compiler } from '../supervisor/compiler.js';
import type { FoundModules } from '../supervisor/discovery.js';
import { Hosts } from '../supervisor/hosts.js';
import type { SupervisedModule } from '../supervisor/supervised-module.js';
import { Supervisor } from '../supervisor/supervisor.js';
import { settlesWithin, systemClock, type Clock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';
import { RefusedError } from '../util/errors.js';
import { version } from '../util/package.js';

/** Logins wait for the modules to load, so that all commands are known, but not for one that is stuck. */
const LOAD_PATIENCE = 3000;
// With the three seconds of a `stop` hook, these keep a stop within eight.
const HANDLER_PATIENCE = 2000;
const MODULES_DEADLINE = 5300;
const LAST_WORDS = 500;

export interface EngineOptions {
  home: string;
  /** The caller has locked it. */
  dataFolder: string;
  accounts: AccountConfig[];
  settings: Settings;
  /** For modules: without secrets. */
  env: Record<string, string>;
  logs: LogFactory;
  clock: Clock;
  findModules(): FoundModules;
  onSourcesChange?(): void;
  /** For the testing kit: modules' `Date` follows `clock`, and idle hosts do not keep the process alive. */
  underTest?: boolean;
}

/** The whole bot, from accounts to modules, without anything that belongs to a process: signals, watching, HTTP. */
export class Engine {
  readonly accounts: Account[];
  readonly supervisor: Supervisor;
  readonly services: Services;
  /** Resolves when every account has stopped. */
  readonly accountsStopped: Promise<unknown>;
  settings: Settings;
  private readonly storage: Storage;
  private readonly inbox: Inbox;
  private readonly router: Router;
  private readonly hosts: Hosts;
  private readonly mayConnect = deferred();
  private readonly startedAt: number;
  private readonly foundAtStart = new WeakSet<SupervisedModule>();
  private firstScan = true;

  constructor(private readonly options: EngineOptions) {
    const { home, dataFolder, env, logs, clock } = options;
    const log = logs.for(DAEMON);
    this.settings = options.settings;
    this.startedAt = clock.monotonic();
    const storage = (this.storage = new Storage(join(dataFolder, 'bulkhead.db'), log));
    const router = (this.router = new Router(clock, logs, () => this.settings));
    const receive = router.receive.bind(router);
    this.inbox = new Inbox(storage);
    this.hosts = new Hosts({ folder: dataFolder, home, env, unref: options.underTest }, log);
    this.accounts = options.accounts.map((config) => new Account(config, { storage, clock, logs, receive }));
    this.accountsStopped = this.mayConnect.promise.then(() =>
      Promise.all(this.accounts.map((each) => each.run())),
    );
    this.services = {
      accounts: this.accounts,
      router,
      clock,
      logs,
      store: new ModuleStore(storage, clock),
      scheduler: new Scheduler(storage, clock, logs, this.accounts),
      admin: {
        status: () => this.status(),
        enable: (name) => this.supervisor.enable(name),
        disable: (name) => new Promise((resolve) => resolve(this.supervisor.disable(name))),
        reload: (name) => this.supervisor.reload(name),
        flush: (name) => this.flush(name),
      },
    };
    this.supervisor = new Supervisor({
      home,
      log,
      hosts: this.hosts,
      services: this.services,
      compiler: new Compiler(join(dataFolder, 'modules')),
      state: storage.state('disabled'),
      findModules: () => options.findModules(),
      settings: () => this.settings,
      fixedTime: () => (options.underTest ? clock.now() : undefined),
      onRoutingChange: () => this.updateRouting(),
      onSourcesChange: () => options.onSourcesChange?.(),
      onFound: (module) => this.restoreQueue(module),
    });
  }

  /** Resolves when the logins begin. */
  async start(): Promise<void> {
    // The host boots while the modules compile.
    this.hosts.get(false);
    const loading = new Set(this.supervisor.scan(true));
    this.firstScan = false;
    this.updateRouting();
    for (const each of loading) void each.then(() => loading.delete(each));
    while (loading.size > 0 && (await settlesWithin(systemClock, LOAD_PATIENCE, Promise.race(loading))));
    this.mayConnect.resolve();
  }

  status(): Status {
    return {
      version,
      uptime: Math.round((this.options.clock.monotonic() - this.startedAt) / 1000),
      accounts: this.accounts.map((account) => account.status()),
      modules: this.supervisor.status(),
    };
  }

  /** Resolves when all that has been received is handled and answered, apart from what waits for a person or a timer. */
  async settled(): Promise<void> {
    const activity = (): number =>
      this.supervisor.modules.reduce((sum, module) => sum + module.workplace.activity, 0) +
      this.accounts.reduce((sum, { outbox }) => sum + outbox.sent + outbox.failed + outbox.size, 0);
    for (let before = NaN; before !== activity();) {
      this.router.flush();
      before = activity();
      await Promise.all(
        this.supervisor.modules.map(async (module) => {
          await module.steady();
          await module.workplace.thread?.request('settle');
          await module.steady();
        }),
      );
      await Promise.all(this.accounts.map((account) => account.outbox.whenEmpty()));
    }
  }

  /** What is unsent stays on disk, and so does what is unhandled, where the network would not bring it again. */
  async stop(): Promise<void> {
    await settlesWithin(systemClock, MODULES_DEADLINE, this.supervisor.stop(HANDLER_PATIENCE));
    const online = this.accounts.filter((account) => account.isConnected);
    await settlesWithin(systemClock, LAST_WORDS, Promise.all(online.map(({ outbox }) => outbox.whenEmpty())));
    await Promise.all([this.hosts.close(), ...this.accounts.map((account) => account.stop())]);
    this.router.flush();
    const keepers = new Set(this.accounts.filter(({ adapter }) => adapter.catchesUp).map(({ name }) => name));
    for (const module of keepers.size > 0 ? this.supervisor.modules : []) {
      const left = [...module.workplace.queue.drain()];
      this.inbox.keep(
        module.name,
        left.filter(
          ({ head }) => keepers.has(head.account) && !['ready', 'disconnected'].includes(head.kind),
        ),
      );
    }
    this.storage.close();
  }

  private flush(module?: string): number {
    const cause = new RefusedError('An admin emptied the outbox.');
    return this.accounts.reduce((sum, account) => sum + account.outbox.flush(module, cause), 0);
  }

  private restoreQueue(module: SupervisedModule): void {
    if (this.firstScan) this.foundAtStart.add(module);
    for (const envelope of this.inbox.take(module.name)) module.enqueue(new SharedBatch(batchOf([envelope])));
  }

  /** A module that is there from the start is sent everything until it has loaded. */
  private updateRouting(): void {
    const { modules } = this.supervisor;
    for (const module of modules) if (module.isResting) this.foundAtStart.delete(module);
    this.router.update(modules.filter((module) => module.manifest ?? this.foundAtStart.has(module)));
  }
}
