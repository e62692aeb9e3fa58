import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Environment } from '../config/environment.js';
import { loadSettings, moduleEnvironment } from '../config/index.js';
import type { AccountConfig, Settings } from '../config/types.js';
import { keepChatLogsPrivate } from '../logging/chat-logs.js';
import { logFiles, type LogFiles } from '../logging/files.js';
import type { LogEntry, Logger } from '../logging/log.js';
import { RootLogger } from '../logging/root-logger.js';
import { onDroppedOutput } from '../logging/standard-output.js';
import { terminalLine, wantsColour } from '../logging/terminal.js';
import { throttled } from '../logging/throttled.js';
import type { Trouble } from '../logging/trouble.js';
import { DAEMON } from '../routing/router.js';
import { recordRun } from '../storage/last-run.js';
import { lockDataFolder } from '../storage/lock.js';
import { findModules } from '../supervisor/discovery.js';
import { Watcher } from '../supervisor/watcher.js';
import { settlesWithin, systemClock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';
import { messageOf, toError } from '../util/errors.js';
import { Alerts } from './alerts.js';
import { ConfigFiles, type ConfigChange, type LoadedCredentials } from './config-files.js';
import { Engine } from './engine.js';
import { LocaleFiles } from './locale-files.js';
import { handleSignals } from './signals.js';
import { unknownNames } from './settings-file.js';

const STOP_TIMEOUT_MS = 7300;

export interface DaemonOptions {
  home: string;
  dataFolder: string;
  logFolder: string;
  env: Environment;
  accounts: AccountConfig[];
  secrets: string[];
  /** Is called when the credentials or the variables have been saved. Throws if they have a mistake. */
  readCredentials(env: Environment): LoadedCredentials;
  /** Is called when the variables have been saved, before the accounts change. */
  onEnvironment?(env: Environment): void;
  /** The module to which a debugger may attach. */
  inspected?: string;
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
  private readonly stopRequest = deferred<string>();
  /** Resolves to the reason when a signal or a command asks the daemon to stop. */
  readonly stopRequested = this.stopRequest.promise;
  /** Called after each good save of the settings. */
  onSettings: (settings: Settings) => void = () => undefined;
  private readonly configFiles: ConfigFiles;
  /** The variables that modules get, before the secrets are taken out. */
  private moduleVariables: Environment;
  /** All that has ever been a secret in this run, since a changed password may still be valid. */
  private readonly withheld = new Set<string>();
  private readonly logFiles: LogFiles;
  private readonly alerts?: Alerts;
  private readonly localeFiles: LocaleFiles;
  private readonly watcher: Watcher;
  private readonly unlock: () => void;
  private readonly recordStop: (reason: string) => void;
  private readonly closers: (() => unknown)[] = [];
  /** Trouble may come in the middle of a write to the database, and raising an alert writes too. */
  private readonly onTrouble = (trouble: Trouble): void => queueMicrotask(() => this.alerts?.raise(trouble));
  private readonly colour = wantsColour(process.stderr);
  private isStopping = false;

  /** Throws a `SetupError` for what the operator must mend. */
  constructor(readonly options: DaemonOptions) {
    const { home, dataFolder, env, accounts } = options;
    const modulesFolder = join(home, 'modules');
    this.moduleVariables = env;
    this.configFiles = new ConfigFiles({
      home,
      env,
      readCredentials: (variables) => options.readCredentials(variables),
      onChange: (change) => this.applyConfig(change),
      onRefused: (file, message) => this.refuseFile(file, message),
    });
    const read = loadSettings(home, env);
    this.addSecrets([...options.secrets, ...read.secrets], read.moduleSecrets);
    this.rootLogger.level = read.settings.log_level;
    this.unlock = lockDataFolder(dataFolder);
    this.logFiles = this.openLogFiles();
    this.recordStop = recordRun(dataFolder);
    const stopPrinting = this.rootLogger.listen((entry) => this.print(entry));
    for (const warning of read.warnings ?? []) this.log.warn(warning);
    this.guardProcess();
    try {
      this.engine = new Engine({
        home,
        dataFolder,
        accounts,
        settings: options.adjustSettings?.(read.settings) ?? read.settings,
        env: moduleEnvironment(env, [...this.withheld]),
        logs: this.rootLogger,
        clock: systemClock,
        findModules: () => findModules(modulesFolder),
        onSourcesChange: () => this.watcher.alsoWatch(this.engine.supervisor.sources),
        onTrouble: this.onTrouble,
        inspected: options.inspected,
      });
    } catch (error) {
      // The caller prints the error. It goes to the files too, where an operator looks when a service has stopped.
      stopPrinting();
      this.log.error(messageOf(error));
      this.recordStop(this.rootLogger.hideSecrets(messageOf(error)));
      throw error;
    }
    const { engine } = this;
    this.alerts = new Alerts({
      accounts: engine.accounts,
      isEnabled: () => engine.settings.alerts,
      languageFor: (account, admin) => engine.services.router.chats.in(account, admin).language,
      state: engine.storage.state('alerts'),
      clock: systemClock,
      log: this.log,
    });
    this.onStop(keepChatLogsPrivate(join(home, 'logs', 'chat'), this.log));
    this.localeFiles = new LocaleFiles(home, engine, this.log, this.onTrouble);
    this.watcher = new Watcher(modulesFolder, () => this.applyChanges(), this.log);
    this.watcher.alsoWatch([...this.configFiles.paths, this.localeFiles.folder]);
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

  /** @param reason A sentence for the log and the status. */
  requestStop(reason: string): void {
    this.stopRequest.resolve(reason);
  }

  /** @param reason What `bulkhead status` says from then on. */
  async stop(reason: string): Promise<void> {
    this.isStopping = true;
    this.configFiles.close();
    this.alerts?.stop();
    const closing = [this.watcher.close(), ...this.closers.map((close) => close()), this.engine.stop()];
    await settlesWithin(systemClock, STOP_TIMEOUT_MS, Promise.allSettled(closing));
    this.recordStop(this.rootLogger.hideSecrets(reason));
    this.unlock();
  }

  private applyChanges({ all = false } = {}): void {
    if (this.isStopping) return;
    this.configFiles.check({ all });
    this.localeFiles.check();
    void this.engine.supervisor.scan();
  }

  private applyConfig({ variables, settings, credentials }: ConfigChange): void {
    this.addSecrets([...(credentials?.secrets ?? []), ...(settings?.secrets ?? [])], settings?.moduleSecrets);
    if (variables) this.options.onEnvironment?.(variables.env);
    // While a file has a mistake, nobody knows which of the new variables are secrets.
    if (!this.configFiles.hasMistake) this.moduleVariables = this.configFiles.env;
    this.engine.setEnv(moduleEnvironment(this.moduleVariables, [...this.withheld]));
    for (const read of [variables, settings, credentials])
      for (const warning of read?.warnings ?? []) this.log.warn(warning);
    if (settings) this.applySettings(this.options.adjustSettings?.(settings.settings) ?? settings.settings);
    if (credentials?.accounts) void this.applyAccounts(credentials.accounts);
  }

  private applySettings(settings: Settings): void {
    if (isDeepStrictEqual(settings, this.engine.settings)) return;
    this.rootLogger.level = settings.log_level;
    this.engine.settings = settings;
    this.localeFiles.apply();
    this.log.info('The new settings apply.');
    void this.engine.supervisor.scan();
    this.warnOfUnknownNames();
    this.onSettings(settings);
  }

  private async applyAccounts(configs: AccountConfig[]): Promise<void> {
    const names = (): string[] => this.engine.accounts.map(({ name }) => name);
    const before = names();
    try {
      await this.engine.accountList.apply(configs);
    } catch (error) {
      if (this.isStopping) return;
      this.refuseFile('credentials.json', `An account stays as it was. ${messageOf(error)}`);
    }
    // The router keeps each account's prefixes and its rule for the case of ids.
    this.localeFiles.apply();
    if (!isDeepStrictEqual(names(), before)) this.warnOfUnknownNames();
  }

  private refuseFile(file: string, message: string): void {
    this.log.error(message);
    this.onTrouble({ kind: 'file_refused', file });
  }

  /** @param moduleSecrets These are masked in the logs too, but modules need them. */
  private addSecrets(secrets: string[], moduleSecrets: string[] = []): void {
    this.rootLogger.secrets.addConfigured([...secrets, ...moduleSecrets]);
    for (const secret of secrets) this.withheld.add(secret);
  }

  private warnOfUnknownNames(): void {
    const { settings, supervisor, accounts } = this.engine;
    const names = (list: { name: string }[]): string[] => list.map(({ name }) => name);
    for (const warning of unknownNames(settings, names(supervisor.modules), names(accounts)))
      this.log.warn(warning);
  }

  private print(entry: LogEntry): void {
    const line = terminalLine(entry, this.colour);
    if (this.options.print) this.options.print(line);
    else process.stderr.write(line);
  }

  private openLogFiles(): LogFiles {
    const printError = throttled((message) => {
      this.print({ time: new Date().toISOString(), level: 'error', source: DAEMON, message });
    }, 60_000);
    const files = logFiles(this.options.logFolder, (message, isDiskFull) => {
      printError(message);
      if (isDiskFull) this.onTrouble({ kind: 'disk_full' });
    });
    this.rootLogger.listen(files.write);
    onDroppedOutput(this.log.warn);
    return files;
  }

  private guardProcess(): void {
    handleSignals({
      stop: (reason) => this.requestStop(reason),
      reload: () => {
        this.logFiles.reopen();
        this.log.info('Got SIGHUP, so the logs are reopened and the configuration is read again.');
        this.applyChanges({ all: true });
      },
    });
    // A closed pipe or terminal is no reason to leave the chat.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
    // Dropping every connection would be worse than whatever one failed step leaves behind.
    process.on('uncaughtException', (error) => {
      this.log.error(`Bulkhead itself failed; please report this: ${messageOf(error)}`, toError(error).stack);
    });
  }
}
