import { rmSync } from 'node:fs';
import { relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { ModuleStatus } from '../api/status.js';
import type { ModuleConfig, Settings } from '../config/types.js';
import type { Logger } from '../logging/log.js';
import { systemClock } from '../util/clock.js';
import { messageOf, RefusedError } from '../util/errors.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { didYouMean, nearest } from '../util/nearest.js';
import type { Compiled, Compiler } from './compiler.js';
import { fingerprintOf, type FoundModules } from './discovery.js';
import type { LoadOptions } from './module-state.js';
import { SupervisedModule, type ModuleContext } from './supervised-module.js';
import { configFor, Version } from './version.js';

/** Some editors save by removing the file and writing it anew. */
const REMOVAL_GRACE_MS = 400;

export interface SupervisorOptions extends ModuleContext {
  compiler: Pick<Compiler, 'compile'>;
  log: Logger;
  /** Holds the names of the modules that an operator has disabled. */
  disabled: KeyValueState;
  findModules(): FoundModules;
  settings(): Settings;
  onSourcesChange(): void;
}

interface Entry {
  module: SupervisedModule;
  file: string;
  /** The result of the last compilation, and the settings and version that went with it. */
  compiled?: Compiled;
  settings?: Settings;
  version?: Version;
  /** The compilation under way. Its result is dropped if this has been replaced or cleared meanwhile. */
  compiling?: Promise<Compiled>;
  /** A scan passed the module over because it was being compiled. */
  missedScan?: boolean;
  /** Its compiled files on disk. */
  bundles: Set<string>;
}

/** Keeps the modules that run in step with the files, the settings and the operator's wishes. */
export class Supervisor {
  private readonly entries = new Map<string, Entry>();
  /** Deleted modules that are still stopping. */
  private readonly removed = new Map<string, SupervisedModule>();
  /** The problems with the modules folder that have been logged already. */
  private problems = new Set<string>();
  private hasScanned = false;
  private isStopped = false;

  constructor(private readonly options: SupervisorOptions) {}

  get modules(): SupervisedModule[] {
    return [...this.entries.values()].map(({ module }) => module);
  }

  /** Every file that a module is made of. */
  get sources(): string[] {
    return [...this.entries.values()].flatMap(({ compiled }) => [...(compiled?.sources.keys() ?? [])]);
  }

  find(name: string): SupervisedModule | undefined {
    return this.entries.get(name)?.module;
  }

  /** Throws if there is no such module. */
  require(name: string): SupervisedModule {
    return this.entryNamed(name).module;
  }

  /** Applies whatever has changed in the files or the settings, and tries again to compile what lacked an import. */
  scan(): void {
    const found = this.isStopped ? undefined : this.listModules();
    if (!found) return;
    for (const [name, entry] of this.entries) if (!found.has(name)) this.onMissing(entry);
    for (const [name, file] of found) {
      if (this.removed.has(name)) continue;
      const entry = this.entries.get(name) ?? this.add(name, file);
      entry.module.missingSince = undefined;
      if (entry.file !== file) this.loadInBackground(Object.assign(entry, { file }));
      else if (entry.compiling) entry.missedScan = true;
      else if (this.hasChanged(entry)) this.loadInBackground(entry);
      else if (entry.compiled && 'mistake' in entry.compiled && entry.compiled.mayRetry)
        this.loadInBackground(entry, entry.compiled);
    }
    this.hasScanned = true;
  }

  /**
   * Loads a module that is unloaded or restarting. Resolves when it has started, and rejects with the reason if it does not.
   * @param caller The module that asks, if one does.
   */
  async enable(name: string, caller?: string): Promise<void> {
    const entry = this.entryNamed(name);
    this.refuseIfSwitchedOff(name);
    this.options.disabled.delete(name);
    const { state } = entry.module.status();
    const fromItself = caller === name;
    // A module that enabled itself in its `start` would otherwise load for ever.
    if (state === 'running' || state === 'loading' || (state === 'restarting' && fromItself)) return;
    await this.load(entry, { fromItself });
  }

  disable(name: string): void {
    const entry = this.entryNamed(name);
    this.options.disabled.set(name, true);
    this.unload(entry, 'An operator disabled it.');
    entry.module.faults.log.info('Disabled.');
  }

  /**
   * Resolves when the new version has started, and rejects with the reason if it does not.
   * @param caller The module that asks, if one does.
   */
  async reload(name: string, caller?: string): Promise<void> {
    const entry = this.entryNamed(name);
    this.refuseIfSwitchedOff(name);
    if (this.options.disabled.get(name)) throw new RefusedError(`${name} is disabled. Enable it instead.`);
    await this.load(entry, { fromItself: caller === name });
  }

  status(): ModuleStatus[] {
    return [...this.entries.values()]
      .map(({ module, file }) => ({ ...module.status(), file: relative(this.options.home, file) }))
      .sort((a, b) => a.name.localeCompare(b.name));
  }

  /** Stops every module. Their handlers get `graceMs` to finish. */
  async stop(graceMs: number): Promise<void> {
    this.isStopped = true;
    await Promise.all([...this.modules, ...this.removed.values()].map((module) => module.shutDown(graceMs)));
  }

  /** Returns `undefined` if the folder cannot be read, in which case no module is taken for deleted. */
  private listModules(): Map<string, string> | undefined {
    let found: Partial<FoundModules>;
    try {
      found = this.options.findModules();
    } catch (error) {
      found = { problems: [`Cannot read the modules folder: ${messageOf(error)}`] };
    }
    for (const problem of found.problems ?? [])
      if (!this.problems.has(problem)) this.options.log.error(problem);
    for (const warning of found.warnings ?? [])
      if (!this.problems.has(warning)) this.options.log.warn(warning);
    this.problems = new Set([...(found.problems ?? []), ...(found.warnings ?? [])]);
    return found.modules;
  }

  private add(name: string, file: string): Entry {
    const entry: Entry = { module: new SupervisedModule(name, this.options), file, bundles: new Set() };
    this.entries.set(name, entry);
    return entry;
  }

  private onMissing(entry: Entry): void {
    const { module } = entry;
    module.missingSince ??= performance.now();
    const leftMs = module.missingSince + REMOVAL_GRACE_MS - performance.now();
    if (leftMs > 0) return void systemClock.after(leftMs, () => this.scan());
    this.entries.delete(module.name);
    this.removed.set(module.name, module);
    this.unload(entry, 'Its file has gone.');
    void module
      .until(() => module.isSettled)
      .then(() => {
        module.faults.log.info('Unloaded: its file has gone.');
        this.removed.delete(module.name);
        this.removeUnusedBundles(entry);
        if (!this.isStopped) this.scan();
      });
  }

  /** Unloads a module on purpose, which also drops the messages that were kept for it on disk. */
  private unload(entry: Entry, reason: string): void {
    entry.compiling = undefined;
    entry.module.faults.cancelDelayed();
    entry.module.unload('disabled', reason);
    this.options.takeKept(entry.module.name);
  }

  private hasChanged({ module, compiled, settings, version }: Entry): boolean {
    const configIn = (source: Settings): ModuleConfig => configFor(source, module.name, version?.limits);
    if (!settings || !isDeepStrictEqual(configIn(settings), configIn(this.options.settings()))) return true;
    return [...(compiled?.sources ?? [])].some(([path, fingerprint]) => fingerprintOf(path) !== fingerprint);
  }

  /** Nobody waits for this load, and the module logs how it ends. */
  private loadInBackground(entry: Entry, retrying?: Compiled): void {
    this.load(entry, { fromSave: this.hasScanned }, retrying).catch(() => undefined);
  }

  /** @param retrying A failed compilation, whose mistake is not reported a second time. */
  private async load(entry: Entry, options: LoadOptions, retrying?: Compiled): Promise<void> {
    const { module } = entry;
    if (this.isStopped) throw new RefusedError('The daemon is stopping.');
    const settings = (entry.settings = this.options.settings());
    const { enabled, accounts } = configFor(settings, module.name);
    if (!enabled || this.options.disabled.get(module.name)) {
      entry.compiled = undefined;
      return this.unload(entry, enabled ? 'An operator disabled it.' : 'settings.json switches it off.');
    }
    if (!module.manifest) module.accounts = accounts;
    const compiled = await this.compile(entry);
    if ('mistake' in compiled) {
      if (retrying && 'mistake' in retrying && isDeepStrictEqual(retrying.mistake, compiled.mistake)) return;
      throw module.refuse(compiled.mistake, options);
    }
    for (const warning of compiled.warnings ?? []) module.faults.write('warn', warning);
    // A save seldom changes the module's limits, so guessing the last ones spares a second import.
    entry.version = new Version(compiled, module.name, settings, entry.version?.limits);
    const started = module.load(entry.version, options);
    this.removeUnusedBundles(entry);
    await started;
  }

  /** Throws if something else was asked of the module meanwhile. */
  private async compile(entry: Entry): Promise<Compiled> {
    const compiling = (entry.compiling = this.options.compiler.compile(entry.file));
    const compiled = await compiling;
    if ('bundle' in compiled) entry.bundles.add(compiled.bundle);
    if (entry.compiling !== compiling || this.isStopped)
      throw new RefusedError(`${entry.module.name} was changed or stopped before it had loaded.`);
    entry.compiling = undefined;
    entry.compiled = compiled;
    entry.module.faults.sources = [...compiled.sources.keys()];
    this.options.onSourcesChange();
    // A whole scan here would retry other modules' failed compilations, and each of those would cause another scan.
    if (entry.missedScan) setImmediate(() => this.catchUp(entry));
    entry.missedScan = false;
    return compiled;
  }

  /** Applies a change that was made while the module was being compiled. */
  private catchUp(entry: Entry): void {
    const isCurrent =
      this.entries.get(entry.module.name) === entry && entry.module.missingSince === undefined;
    if (isCurrent && !entry.compiling && this.hasChanged(entry)) this.loadInBackground(entry);
  }

  private removeUnusedBundles({ module, bundles }: Entry): void {
    for (const bundle of bundles) {
      if (module.versions.some((version) => version.bundle === bundle)) continue;
      bundles.delete(bundle);
      try {
        rmSync(bundle, { force: true });
      } catch {
        // The whole folder is emptied at the next start.
      }
    }
  }

  private refuseIfSwitchedOff(name: string): void {
    if (configFor(this.options.settings(), name).enabled) return;
    throw new RefusedError(
      `settings.json switches ${name} off. Set "modules.${name}.enabled" to true there.`,
    );
  }

  private entryNamed(name: string): Entry {
    const entry = this.entries.get(name);
    if (entry) return entry;
    const names = [...this.entries.keys()];
    const remedy = didYouMean(nearest(name, names), String) || `There are: ${names.join(', ') || 'none'}.`;
    throw new RefusedError(`There is no module "${name.slice(0, 100)}". ${remedy}`);
  }
}
