import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { moduleEnvironment } from '../config/index.js';
import type { AccountConfig, Settings } from '../config/types.js';
import { keepChatLogsPrivate } from '../logging/chat-logs.js';
import { logFiles } from '../logging/files.js';
import type { Logger } from '../logging/log.js';
import { RootLogger } from '../logging/root-logger.js';
import { onDroppedOutput } from '../logging/standard-output.js';
import { terminalLine, wantsColour } from '../logging/terminal.js';
import { throttled } from '../logging/throttled.js';
import { DAEMON } from '../routing/router.js';
import { lockDataFolder } from '../storage/lock.js';
import { findModules } from '../supervisor/discovery.js';
import { Watcher } from '../supervisor/watcher.js';
import { settlesWithin, systemClock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';
import { messageOf, toError } from '../util/errors.js';
import { Engine } from './engine.js';
import { LocaleFiles } from './locale-files.js';
import { SettingsFile, unknownNames } from './settings-file.js';

const STOP_TIMEOUT_MS = 7300;

export interface DaemonOptions {
  home: string;
  dataFolder: string;
  logFolder: string;
  env: Record<string, string | undefined>;
  accounts: AccountConfig[];
  secrets: string[];
  /** Lets the sandbox override some settings. */
  adjustSettings?(settings: Settings): Settings;
  /** Takes the terminal log's lines; by default they go to stderr. */
  print?(line: string): void;
}

/** Runs the engine as a process: it locks the data folder, opens the logs, watches the home and handles signals. */
export class Daemon {
  readonly rootLogger = new RootLogger();
  readonly log: Logger = this.rootLogger.for(DAEMON);
  readonly engine: Engine;
  /** Resolves on SIGTERM or SIGINT. */
  readonly signalled: Promise<void>;
  /** Called after each good save of the settings. */
  onSettings: (settings: Settings) => void = () => undefined;
  private readonly settingsFile: SettingsFile;
  private readonly localeFiles: LocaleFiles;
  private readonly watcher: Watcher;
  private readonly unlock: () => void;
  private readonly closers: (() => unknown)[] = [];

  /** Throws a `SetupError` for what the operator must mend. */
  constructor(readonly options: DaemonOptions) {
    const { home, dataFolder, env, accounts } = options;
    const modulesFolder = join(home, 'modules');
    this.settingsFile = new SettingsFile(home, env);
    const read = this.settingsFile.read();
    const secrets = [...options.secrets, ...read.secrets];
    this.rootLogger.secrets.addConfigured([...secrets, ...(read.moduleSecrets ?? [])]);
    this.rootLogger.level = read.settings.log_level;
    this.unlock = lockDataFolder(dataFolder);
    const stopPrinting = this.openLogs();
    for (const warning of read.warnings ?? []) this.log.warn(warning);
    this.signalled = this.guardProcess();
    try {
      this.engine = new Engine({
        home,
        dataFolder,
        accounts,
        settings: options.adjustSettings?.(read.settings) ?? read.settings,
        env: moduleEnvironment(env, secrets),
        logs: this.rootLogger,
        clock: systemClock,
        findModules: () => findModules(modulesFolder),
        onSourcesChange: () => this.watcher.alsoWatch(this.engine.supervisor.sources),
      });
    } catch (error) {
      // The caller prints the error. It goes to the files too, where an operator looks when a service has stopped.
      stopPrinting();
      this.log.error(messageOf(error));
      throw error;
    }
    this.onStop(keepChatLogsPrivate(join(home, 'logs', 'chat'), this.log));
    this.localeFiles = new LocaleFiles(home, this.engine, this.log);
    this.watcher = new Watcher(modulesFolder, () => this.applyChanges(), this.log);
    this.watcher.alsoWatch([this.settingsFile.path, this.localeFiles.folder]);
  }

  async start(): Promise<void> {
    const starting = this.engine.start();
    if (this.engine.supervisor.modules.length === 0) {
      this.log.warn(
        `There are no modules in ${join(this.options.home, 'modules')}. "bulkhead init" adds the bundled ones.`,
      );
    }
    this.warnOfUnknownNames();
    await starting;
    this.localeFiles.check();
  }

  /** Runs `close` when the daemon stops, before the modules do. */
  onStop(close: () => unknown): void {
    this.closers.push(close);
  }

  async stop(): Promise<void> {
    const closing = [this.watcher.close(), ...this.closers.map((close) => close()), this.engine.stop()];
    await settlesWithin(systemClock, STOP_TIMEOUT_MS, Promise.allSettled(closing));
    this.unlock();
  }

  private applyChanges(): void {
    this.settingsFile.check(this.log, ({ settings, secrets, moduleSecrets = [], warnings = [] }) => {
      this.rootLogger.secrets.addConfigured([...secrets, ...moduleSecrets]);
      this.withholdFromModules(secrets);
      for (const warning of warnings) this.log.warn(warning);
      const adjusted = this.options.adjustSettings?.(settings) ?? settings;
      if (isDeepStrictEqual(adjusted, this.engine.settings)) return;
      this.rootLogger.level = settings.log_level;
      this.engine.settings = adjusted;
      this.localeFiles.apply();
      this.log.info('The new settings apply.');
      void this.engine.supervisor.scan();
      this.warnOfUnknownNames();
      this.onSettings(adjusted);
    });
    this.localeFiles.check();
    void this.engine.supervisor.scan();
  }

  /** Takes the variables that hold these secrets out of the environment of running and future modules. */
  private withholdFromModules(secrets: string[]): void {
    const { env } = this.options;
    const visible = moduleEnvironment(env, secrets);
    const names = Object.keys(env).filter((name) => !Object.hasOwn(visible, name));
    if (names.length > 0) this.engine.unsetEnv(names);
  }

  private warnOfUnknownNames(): void {
    const { settings, supervisor, accounts } = this.engine;
    const names = (list: { name: string }[]): string[] => list.map(({ name }) => name);
    for (const warning of unknownNames(settings, names(supervisor.modules), names(accounts)))
      this.log.warn(warning);
  }

  /** Returns the function that stops the terminal log. */
  private openLogs(): () => void {
    const colour = wantsColour(process.stderr);
    const print = (line: string): void => {
      if (this.options.print) this.options.print(line);
      else process.stderr.write(line);
    };
    const onWriteError = throttled((message) => {
      print(
        terminalLine({ time: new Date().toISOString(), level: 'error', source: DAEMON, message }, colour),
      );
    }, 60_000);
    this.rootLogger.listen(logFiles(this.options.logFolder, onWriteError).write);
    onDroppedOutput(this.log.warn);
    return this.rootLogger.listen((entry) => print(terminalLine(entry, colour)));
  }

  private guardProcess(): Promise<void> {
    const signalled = deferred();
    for (const signal of ['SIGTERM', 'SIGINT'] as const) process.on(signal, () => signalled.resolve());
    // A closed pipe or terminal is no reason to leave the chat.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
    // Dropping every connection would be worse than whatever one failed step leaves behind.
    process.on('uncaughtException', (error) => {
      this.log.error(`Bulkhead itself failed; please report this: ${messageOf(error)}`, toError(error).stack);
    });
    return signalled.promise;
  }
}
