import { isDeepStrictEqual } from 'node:util';
import { moduleConfig } from '../config/defaults.js';
import type { ModuleConfig, Settings } from '../config/types.js';
import type { Manifest } from '../protocol/manifest.js';
import type { Bundle } from './compiler.js';

type Limits = Manifest['limits'];

/** A module's configuration. The limits that it declares win over `module_defaults`, and `modules.NAME` over them. */
export function configFor(settings: Settings, module: string, limits: Limits = {}): ModuleConfig {
  return moduleConfig({ ...settings, module_defaults: { ...settings.module_defaults, ...limits } }, module);
}

/** A compiled module, with the settings that it runs under and what its threads have shown about it. */
export class Version implements Bundle {
  readonly bundle: string;
  readonly packagesImportApi?: boolean;
  /** A shared host died, and this version may have been the cause. */
  isSuspect = false;
  /** It loads a native add-on that works only once in a process. */
  hasSingleUseAddOn = false;
  private limitsAreKnown = false;

  /** @param limits A guess at its `limits` export, which is known only after an import. */
  constructor(
    compiled: Bundle,
    private readonly module: string,
    readonly settings: Settings,
    public limits: Limits = {},
  ) {
    this.bundle = compiled.bundle;
    this.packagesImportApi = compiled.packagesImportApi;
  }

  get config(): ModuleConfig {
    return configFor(this.settings, this.module, this.limits);
  }

  get needsOwnHost(): boolean {
    return this.isSuspect || this.hasSingleUseAddOn || this.config.isolation === 'process';
  }

  /**
   * Takes the limits that an import has found, and says whether they change the configuration.
   * Only the first import counts, or limits that differ each time would start threads for ever.
   */
  learnLimits(limits: Limits = {}): boolean {
    if (this.limitsAreKnown) return false;
    const guessed = this.config;
    this.limits = limits;
    this.limitsAreKnown = true;
    return !isDeepStrictEqual(guessed, this.config);
  }
}
