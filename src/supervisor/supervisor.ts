import { rmSync } from 'node:fs';
import { relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { ModuleStatus } from '../api/status.js';
import { moduleConfig } from '../config/defaults.js';
import type { ModuleConfig, Settings } from '../config/types.js';
import type { Logger } from '../logging/log.js';
import { systemClock } from '../util/clock.js';
import { messageOf, RefusedError } from '../util/errors.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { nearest } from '../util/nearest.js';
import type { Compiled, Compiler } from './compiler.js';
import { fingerprintOf, type FoundModules } from './discovery.js';
import type { ModuleContext } from './module-feed.js';
import { SupervisedModule } from './supervised-module.js';

/** Some editors save by removing the file and writing it anew. */
const REMOVAL_GRACE = 400;

export interface SupervisorOptions extends ModuleContext {
  compiler: Compiler;
  log: Logger;
  /** Holds what an operator has disabled. */
  state: KeyValueState;
  findModules(): FoundModules;
  settings(): Settings;
  onRoutingChange(): void;
  onSourcesChange(): void;
  /** Called for each module as it is first found. */
  onFound(module: SupervisedModule): void;
}

interface Entry {
  module: SupervisedModule;
  file: string;
  /** What it was last loaded from, or found wanting in. */
  compiled?: Compiled;
  config?: ModuleConfig;
  /** Counts loads, so that a slow compilation cannot overtake a later one. */
  loads: number;
  compiling: boolean;
  bundles: Set<string>;
}

/** Keeps the modules that run in step with the files, the settings and the operator's wishes. */
export class Supervisor {
  private readonly entries = new Map<string, Entry>();
  /** Deleted modules that are still finishing. */
  private readonly leaving = new Map<string, SupervisedModule>();
  private problems = new Set<string>();
  private scanAgain = false;
  private stopped = false;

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

  /** Applies whatever has changed. Each promise resolves when one module has been imported or refused. */
  scan(first = false): Promise<void>[] {
    const found = this.stopped ? undefined : this.look();
    if (!found) return [];
    for (const [name, entry] of this.entries) if (!found.has(name)) this.noticeMissing(entry);
    return [...found].flatMap(([name, file]) => {
      if (this.leaving.has(name)) return [];
      const entry = this.entries.get(name) ?? this.add(name, file);
      entry.module.missingSince = undefined;
      const change = this.changeIn(entry, file);
      entry.file = file;
      return change ? [this.load(entry, first ? 'asked' : change).catch(() => undefined)] : [];
    });
  }

  async enable(name: string): Promise<void> {
    const entry = this.entryNamed(name);
    this.refuseIfSwitchedOff(name);
    this.options.state.delete(name);
    if (entry.module.isResting || entry.module.state === 'restarting') await this.load(entry, 'asked');
  }

  disable(name: string): void {
    const entry = this.entryNamed(name);
    this.options.state.set(name, true);
    entry.loads++;
    entry.module.rest('disabled', 'An operator disabled it.');
    entry.module.faults.log.info('Disabled.');
  }

  async reload(name: string): Promise<void> {
    const entry = this.entryNamed(name);
    this.refuseIfSwitchedOff(name);
    if (this.options.state.get(name)) throw new RefusedError(`${name} is disabled. Enable it instead.`);
    await this.load(entry, 'asked');
  }

  /** Throws if there is no such module. */
  require(name: string): SupervisedModule {
    return this.entryNamed(name).module;
  }

  status(): ModuleStatus[] {
    return [...this.entries.values()]
      .map(({ module, file }) => ({ ...module.status(), file: relative(this.options.home, file) }))
      .sort((a, b) => a.name.localeCompare(b.name));
  }

  async stop(patience: number): Promise<void> {
    this.stopped = true;
    await Promise.all([...this.modules, ...this.leaving.values()].map((module) => module.stop(patience)));
  }

  private look(): Map<string, string> | undefined {
    let found: Partial<FoundModules>;
    try {
      found = this.options.findModules();
    } catch (error) {
      found = { problems: [`Cannot read the modules folder: ${messageOf(error)}`] };
    }
    for (const problem of found.problems ?? [])
      if (!this.problems.has(problem)) this.options.log.error(problem);
    this.problems = new Set(found.problems);
    return found.modules;
  }

  private add(name: string, file: string): Entry {
    const module = new SupervisedModule(name, this.options);
    const entry: Entry = { module, file, loads: 0, compiling: false, bundles: new Set() };
    this.entries.set(name, entry);
    this.options.onFound(module);
    return entry;
  }

  private noticeMissing(entry: Entry): void {
    const { module } = entry;
    module.missingSince ??= performance.now();
    const left = module.missingSince + REMOVAL_GRACE - performance.now();
    if (left > 0) return void systemClock.after(left, () => this.scan());
    entry.loads++;
    this.entries.delete(module.name);
    this.leaving.set(module.name, module);
    module.rest('disabled', 'Its file has gone.');
    void module.steady().then(() => {
      module.faults.log.info('Unloaded: its file has gone.');
      this.removeUnusedBundles(entry);
      this.leaving.delete(module.name);
      void this.scan();
    });
  }

  private changeIn(
    { module, file, compiled, config, compiling }: Entry,
    fileNow: string,
  ): 'saved' | 'retry' | undefined {
    this.scanAgain ||= compiling;
    if (compiling) return undefined;
    if (file !== fileNow || !isDeepStrictEqual(config, moduleConfig(this.options.settings(), module.name))) {
      return 'saved';
    }
    if (!compiled) return undefined;
    if ([...compiled.sources].some(([path, fingerprint]) => fingerprintOf(path) !== fingerprint))
      return 'saved';
    return 'mistake' in compiled && compiled.missingImport ? 'retry' : undefined;
  }

  private async load(entry: Entry, why: 'asked' | 'saved' | 'retry'): Promise<void> {
    const { module } = entry;
    const config = (entry.config = moduleConfig(this.options.settings(), module.name));
    const number = ++entry.loads;
    if (!config.enabled || this.options.state.get(module.name)) {
      entry.compiled = undefined;
      return module.rest(
        'disabled',
        config.enabled ? 'An operator disabled it.' : 'settings.json switches it off.',
      );
    }
    if (!module.manifest) module.accounts = config.accounts;
    const before = entry.compiled;
    entry.compiling = true;
    const compiled = await this.options.compiler.compile(entry.file);
    entry.compiling = false;
    if ('bundle' in compiled) entry.bundles.add(compiled.bundle);
    if (this.scanAgain) setImmediate(() => this.scan());
    this.scanAgain = false;
    if (number !== entry.loads || this.stopped) return;
    entry.compiled = compiled;
    module.faults.sources = [...compiled.sources.keys()];
    this.options.onSourcesChange();
    if ('mistake' in compiled) {
      if (
        why === 'retry' &&
        before &&
        'mistake' in before &&
        isDeepStrictEqual(before.mistake, compiled.mistake)
      )
        return;
      throw module.refuse(compiled.mistake, why !== 'asked');
    }
    const imported = module.offer({ bundle: compiled.bundle, config }, why !== 'asked');
    this.removeUnusedBundles(entry);
    await imported;
  }

  private removeUnusedBundles({ module, bundles }: Entry): void {
    for (const bundle of bundles) {
      if (module.bundles.includes(bundle)) continue;
      rmSync(bundle, { force: true });
      bundles.delete(bundle);
    }
  }

  private refuseIfSwitchedOff(name: string): void {
    if (moduleConfig(this.options.settings(), name).enabled) return;
    throw new RefusedError(
      `settings.json switches ${name} off. Set "modules.${name}.enabled" to true there.`,
    );
  }

  private entryNamed(name: string): Entry {
    const entry = this.entries.get(name);
    if (entry) return entry;
    const names = [...this.entries.keys()];
    const meant = nearest(name, names);
    const remedy = meant ? `Did you mean ${meant}?` : `There are: ${names.join(', ') || 'none'}.`;
    throw new RefusedError(`There is no module "${name.slice(0, 100)}". ${remedy}`);
  }
}
