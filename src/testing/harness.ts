import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { ModuleError } from '../api/status.js';
import { unknownKey } from '../commands/declarations.js';
import { check } from '../config/check.js';
import { DEFAULT_SETTINGS } from '../config/defaults.js';
import { ConfigDocument } from '../config/document.js';
import { moduleEnvironment } from '../config/environment.js';
import { loadLocales } from '../config/locales.js';
import { settingsSchema } from '../config/settings.js';
import type { Settings } from '../config/types.js';
import { Engine } from '../daemon/engine.js';
import type { LogEntry } from '../logging/log.js';
import { RootLogger } from '../logging/root-logger.js';
import { profiles } from '../networks/profiles.js';
import type { ModuleStore } from '../storage/module-store.js';
import { moduleAt } from '../supervisor/discovery.js';
import type { SupervisedModule } from '../supervisor/supervised-module.js';
import { FakeNetwork } from './fake-network.js';
import { TestEnvironment } from './test-environment.js';
import { seed } from './test-store.js';
import type { EmittedEvent, TestOptions } from './types.js';

/** The sender of a test's events. No module can have this name. */
const TEST = '_test';

const OWN_OPTIONS = [
  'settings',
  'admins',
  'moderators',
  'prefix',
  'language',
  'chats',
  'network',
  'now',
  'home',
  'alongside',
  'store',
  'shared',
];
const OPTIONS = [...OWN_OPTIONS, ...Object.keys(profiles)];

/** The temporary folders of bots that have not been closed. */
const openFolders = new Set<string>();
let cleansUpAtExit = false;

function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  openFolders.delete(folder);
}

function makeFolder(): string {
  if (!cleansUpAtExit) process.on('exit', () => openFolders.forEach(removeFolder));
  cleansUpAtExit = true;
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'bulkhead-test-')));
  openFolders.add(folder);
  mkdirSync(join(folder, 'data'));
  return folder;
}

function locate(given: string | URL): [name: string, file: string] {
  const path = String(given).startsWith('file:') ? fileURLToPath(String(given)) : resolve(String(given));
  const isIndex = /^index\.\w+$/.test(basename(path));
  const entry = isIndex ? dirname(path) : path;
  const module = moduleAt(dirname(entry), basename(entry));
  if (module) return [module.name, module.file];
  throw new Error(
    `There is no module at ${path}. Give its file with the real ending, or its folder. ` +
      "A relative path starts at the working directory; new URL('./NAME.ts', import.meta.url) starts at the test.",
  );
}

/** Checks `language` and `chats` as `settings.json` is checked. */
function readChatOptions(options: TestOptions, modules: string[]): Pick<Settings, 'language' | 'chats'> {
  const document = new ConfigDocument('The options object', {
    language: options.language,
    chats: options.chats,
  });
  const { language = DEFAULT_SETTINGS.language, chats = {} } = document.accept(
    check(document, [], document.value, settingsSchema),
  );
  for (const [id, chat] of Object.entries(chats)) {
    const unknown = Object.keys(chat.modules ?? {}).find((name) => !modules.includes(name));
    if (unknown !== undefined) throw unknownKey(`The option "chats.${id}.modules"`, unknown, modules);
  }
  return { language, chats };
}

/** The daemon's engine around a module, with a clock that stands still and a network in memory. */
export class Harness {
  readonly network: FakeNetwork;
  readonly log: LogEntry[] = [];
  readonly emitted: EmittedEvent[] = [];
  readonly home: string;
  readonly name: string;
  private readonly modules: Map<string, string>;
  private readonly folder: string;
  private readonly environment: TestEnvironment;
  private readonly logs = new RootLogger();
  private readonly reported = new WeakSet<ModuleError>();
  private engine?: Engine;
  private isSeeded = false;
  /** The modules of the last engine, whose `stop` may have thrown. */
  private stopped: SupervisedModule[] = [];

  constructor(
    path: string | URL,
    private readonly options: TestOptions,
  ) {
    const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
    if (unknown !== undefined) throw unknownKey('The options object', unknown, OPTIONS);
    const main = locate(path);
    this.name = main[0];
    this.modules = new Map([...(options.alongside ?? []).map(locate), main]);
    this.network = new FakeNetwork(options);
    const now = new Date(options.now ?? Date.now()).getTime();
    if (Number.isNaN(now))
      throw new TypeError(`"now" must be a Date, or a time such as '2030-01-31T09:00Z'.`);
    const home = options.home === undefined ? undefined : realpathSync(options.home);
    this.folder = makeFolder();
    this.environment = new TestEnvironment(this.folder, now);
    this.home = home ?? this.folder;
    this.logs.level = 'debug';
    this.logs.listen((entry) => this.log.push(entry));
  }

  get module(): SupervisedModule {
    return this.engine!.supervisor.find(this.name)!;
  }

  get store(): ModuleStore {
    return this.engine!.services.store;
  }

  emit(name: string, data: string | undefined): void {
    this.engine!.services.router.events.emit({ from: TEST, name, data });
  }

  async start(): Promise<void> {
    const { admins = [], prefix = DEFAULT_SETTINGS.prefix, settings = {} } = this.options;
    const { network } = this;
    const { locales, problems } = loadLocales(this.home);
    if (problems.length > 0) throw new Error(problems.join('\n'));
    const reconnect = { first: 0, max: 0, give_up_after: null };
    this.engine = new Engine({
      home: this.home,
      dataFolder: join(this.folder, 'data'),
      accounts: [{ name: network.name, network, credentials: {}, admins, send_interval: 0, reconnect }],
      settings: {
        ...DEFAULT_SETTINGS,
        ...readChatOptions(this.options, [...this.modules.keys()]),
        prefix: [prefix].flat(),
        loop_guard: { ...DEFAULT_SETTINGS.loop_guard, enabled: false },
        modules: { [this.name]: { settings } },
      },
      env: moduleEnvironment(process.env, []),
      logs: this.logs,
      clock: this.environment.clock,
      forkHost: this.environment.forkHost,
      findModules: () => ({ modules: this.modules, problems: [] }),
    });
    this.engine.services.router.updateChats(locales);
    this.engine.services.router.events.onEmit = ({ from, name, data }) => {
      if (from !== TEST)
        this.emitted.push({ from, name, data: data === undefined ? undefined : JSON.parse(data) });
    };
    if (!this.isSeeded) seed(this.store, this.name, this.options);
    this.isSeeded = true;
    await this.engine.start();
    // The engine does not wait for a module that is slow to load.
    await Promise.all(this.running.map((module) => module.until(() => module.isSettled)));
  }

  async stop(): Promise<void> {
    const { engine } = this;
    this.stopped = this.running;
    this.engine = undefined;
    await engine?.stop();
  }

  async close(): Promise<void> {
    await this.stop().finally(() => removeFolder(this.folder));
  }

  async settle(): Promise<void> {
    await nextTurn();
    await this.engine?.settled();
  }

  async advance(milliseconds: number): Promise<void> {
    await this.environment.advance(milliseconds, () => this.settle());
  }

  /** Moves the clock past the pause after a crash, since it stands still by itself. */
  async waitOutRestarts(): Promise<void> {
    const isRestarting = (module: SupervisedModule): boolean => module.status().state === 'restarting';
    for (let secondsLeft = 60; secondsLeft > 0 && this.running.some(isRestarting); secondsLeft--) {
      await this.advance(1000);
    }
  }

  /** Throws if a module has failed since the last call. */
  throwNewFault(): void {
    for (const { name, faults } of [...this.stopped, ...this.running]) {
      if (!faults.lastError || this.reported.has(faults.lastError)) continue;
      this.reported.add(faults.lastError);
      const { message, location, source } = faults.lastError;
      const place = location ? resolve(this.home, location) : this.modules.get(name)!;
      const hint = /There is no bot\.\w+\./.test(message)
        ? ` In a test, give testModule a stand-in for it, as in { ${this.network.name}: { NAME: () => … } }.`
        : '';
      const error = new Error(`${relative('', place)}: ${message}${hint}${source ? `\n    ${source}` : ''}`);
      // Test runners show the code at the first frame.
      if (location) error.stack = `Error: ${error.message}\n    at ${place}`;
      throw error;
    }
  }

  private get running(): SupervisedModule[] {
    return this.engine?.supervisor.modules ?? [];
  }
}
