import { join } from 'node:path';
import { AccountList } from '../accounts/account-list.js';
import type { Account } from '../accounts/account.js';
import type { Status } from '../api/status.js';
import type { Services } from '../calls/call-handler.js';
import type { AccountConfig, Settings } from '../config/types.js';
import { Scheduler } from '../jobs/scheduler.js';
import type { LogFactory } from '../logging/log.js';
import type { TroubleListener } from '../logging/trouble.js';
import { batchOf } from '../protocol/envelope.js';
import { DAEMON } from '../routing/recipient.js';
import { Router } from '../routing/router.js';
import { SharedBatch } from '../routing/shared-batch.js';
import { Inbox } from '../storage/inbox.js';
import { ModuleStore } from '../storage/module-store.js';
import { Storage } from '../storage/storage.js';
import { Compiler } from '../supervisor/compiler.js';
import type { FoundModules } from '../supervisor/discovery.js';
import type { ForkHost } from '../supervisor/host-process.js';
import { Hosts } from '../supervisor/hosts.js';
import type { SupervisedModule } from '../supervisor/supervised-module.js';
import { Supervisor } from '../supervisor/supervisor.js';
import { settlesWithin, systemClock, type Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';
import { version } from '../util/package.js';

/** Logins wait for the modules to load, so that all commands are known, but not for one that is stuck. */
const LOAD_TIMEOUT_MS = 3000;
// With the three seconds of a `stop` hook, these keep a stop within eight.
const HANDLER_GRACE_MS = 2000;
const MODULES_STOP_TIMEOUT_MS = 5300;
const OUTBOX_FLUSH_TIMEOUT_MS = 500;

export interface EngineOptions {
  home: string;
  /** The caller must have locked this folder. */
  dataFolder: string;
  accounts: AccountConfig[];
  settings: Settings;
  /** The environment that modules get, which holds no secrets. */
  env: Record<string, string>;
  logs: LogFactory;
  clock: Clock;
  findModules(): FoundModules;
  onSourcesChange?(): void;
  onTrouble?: TroubleListener;
  forkHost?: ForkHost;
  /** The module to which a debugger may attach. */
  inspected?: string;
}

/** The whole bot, from accounts to modules, without anything that belongs to a process: signals, watching, HTTP. */
export class Engine {
  readonly accountList: AccountList;
  /** It changes when the credentials do. */
  readonly accounts: Account[];
  readonly supervisor: Supervisor;
  readonly services: Services;
  settings: Settings;
  readonly storage: Storage;
  private readonly inbox: Inbox;
  private readonly router: Router;
  private readonly hosts: Hosts;
  private readonly startedAt: number;
  /** The modules that were there at the start, and have not been unloaded since. */
  private initialModules = new Set<SupervisedModule>();

  constructor(private readonly options: EngineOptions) {
    const { home, dataFolder, env, logs, clock, forkHost, onTrouble, inspected } = options;
    const log = logs.for(DAEMON);
    this.settings = options.settings;
    this.startedAt = clock.monotonic();
    const storage = (this.storage = new Storage(join(dataFolder, 'bulkhead.db'), log));
    storage.onDiskFull = () => onTrouble?.({ kind: 'disk_full' });
    const router = (this.router = new Router(clock, logs, () => this.settings));
    const receive = router.receive.bind(router);
    this.inbox = new Inbox(storage);
    this.hosts = new Hosts({ folder: dataFolder, home, env: { ...env }, forkHost }, log);
    this.accountList = new AccountList(
      options.accounts,
      { storage, clock, logs, receive, onTrouble },
      (account) => router.forget(account),
    );
    this.accounts = this.accountList.all;
    this.services = {
      accounts: this.accounts,
      router,
      clock,
      logs,
      store: new ModuleStore(storage, clock),
      scheduler: new Scheduler(storage, clock, logs, this.accounts),
      admin: {
        status: () => this.status(),
        enable: (name, caller) => this.supervisor.enable(name, caller),
        disable: (name) => new Promise((resolve) => resolve(this.supervisor.disable(name))),
        reload: (name, caller) => this.supervisor.reload(name, caller),
        flush: (name) => this.flush(name),
      },
    };
    this.supervisor = new Supervisor({
      home,
      log,
      hosts: this.hosts,
      services: this.services,
      compiler: new Compiler(join(dataFolder, 'modules'), inspected !== undefined),
      inspected,
      disabled: storage.state('disabled'),
      findModules: () => options.findModules(),
      settings: () => this.settings,
      onTrouble,
      onRoutingChange: () => this.updateRouting(),
      onSourcesChange: () => options.onSourcesChange?.(),
      takeKept: (module) => this.inbox.take(module).map((envelope) => new SharedBatch(batchOf([envelope]))),
    });
  }

  /** Resolves when the logins begin. */
  async start(): Promise<void> {
    // The host boots while the modules compile.
    this.hosts.warmUp();
    this.supervisor.scan();
    this.initialModules = new Set(this.supervisor.modules);
    this.updateRouting();
    const loading = new Set(
      this.supervisor.modules.map((module) => module.until(() => !!module.manifest || module.isSettled)),
    );
    for (const each of loading) void each.then(() => loading.delete(each));
    // Each module that loads gives the others more time, since many may load at once on a slow machine.
    while (loading.size > 0 && (await settlesWithin(systemClock, LOAD_TIMEOUT_MS, Promise.race(loading))));
    this.accountList.start();
  }

  /** Lifts an account's stop, and makes it log in afresh. Rejects with a `RefusedError` if there is no such account. */
  reconnect(account: string): Promise<void> {
    return this.accountList.reconnect(account);
  }

  /** Replaces the environment of running and future modules. */
  setEnv(env: Record<string, string>): void {
    this.hosts.setEnv(env);
  }

  status(): Status {
    return {
      version,
      pid: process.pid,
      uptime: Math.round((this.options.clock.monotonic() - this.startedAt) / 1000),
      accounts: this.accounts.map((account) => account.status()),
      modules: this.supervisor.status(),
    };
  }

  /** Resolves when all that has been received is handled and answered, apart from what waits for a person or a timer. */
  async settled(): Promise<void> {
    const workCount = (): number =>
      this.supervisor.modules.reduce((sum, module) => sum + module.feed.dispatches, 0) +
      this.accounts.reduce((sum, { outbox }) => sum + outbox.sent + outbox.failed + outbox.size, 0);
    // A reply can cause more work, so this goes round until a round has caused none.
    for (let before = NaN; before !== workCount();) {
      await this.router.settled();
      before = workCount();
      await Promise.all(
        this.supervisor.modules.map(async (module) => {
          await module.until(() => module.isSettled);
          await module.feed.whenIdle();
          await module.until(() => module.isSettled);
        }),
      );
      await Promise.all(this.accounts.map((account) => account.outbox.whenEmpty()));
    }
  }

  /** Unsent messages stay on disk. So do unhandled ones from a network with history, whose cursor is already past them. */
  async stop(): Promise<void> {
    await settlesWithin(systemClock, MODULES_STOP_TIMEOUT_MS, this.supervisor.stop(HANDLER_GRACE_MS));
    const online = this.accounts.filter((account) => account.isConnected);
    await settlesWithin(
      systemClock,
      OUTBOX_FLUSH_TIMEOUT_MS,
      Promise.all(online.map(({ outbox }) => outbox.whenEmpty())),
    );
    await Promise.all([this.hosts.close(), this.accountList.stop()]);
    this.router.flush();
    const withHistory = new Set(
      this.accounts.filter(({ capabilities }) => capabilities.catchesUp).map(({ name }) => name),
    );
    for (const module of withHistory.size > 0 ? this.supervisor.modules : []) {
      const left = [...module.feed.queue.drain()];
      this.inbox.keep(
        module.name,
        left.filter(
          ({ head }) => withHistory.has(head.account) && !['ready', 'disconnected'].includes(head.kind),
        ),
      );
    }
    this.storage.close();
  }

  private flush(module?: string): number {
    const cause = new RefusedError('An admin emptied the outbox.');
    return this.accounts.reduce((sum, account) => sum + account.outbox.flush(module, cause), 0);
  }

  /** A module that is there from the start is sent everything until it has loaded. */
  private updateRouting(): void {
    const { modules } = this.supervisor;
    for (const module of modules) if (module.isUnloaded) this.initialModules.delete(module);
    this.router.update(modules.filter((module) => module.manifest ?? this.initialModules.has(module)));
  }
}
