import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ModuleConfig, Settings } from '../config/types.js';
import { Engine } from '../daemon/engine.js';
import { RootLogger } from '../logging/root-logger.js';
import type { Fault, Warning } from '../protocol/fault.js';
import type { Manifest } from '../protocol/manifest.js';
import { DAEMON } from '../routing/recipient.js';
import { Compiler } from '../supervisor/compiler.js';
import { FaultReporter } from '../supervisor/fault-reporter.js';
import { Hosts } from '../supervisor/hosts.js';
import { ModuleThread, type ThreadContext } from '../supervisor/module-thread.js';
import { Version } from '../supervisor/version.js';
import { systemClock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';

/** Someone is waiting, so an import gets less time than a module's `timeout` may allow. */
const MAX_IMPORT_SECONDS = 10;

export interface Trial {
  name: string;
  manifest?: Manifest;
  /** What is wrong with the module, with the file and line. One that has a `manifest` loads all the same. */
  faults: string[];
  /** What may be a mistake. */
  notes: string[];
}

interface TrialOptions {
  home: string;
  settings: Settings;
  /** The environment that modules get, which holds no secrets. */
  env: Record<string, string>;
  secrets: string[];
}

class TrialVersion extends Version {
  get isCutShort(): boolean {
    return super.config.timeout > MAX_IMPORT_SECONDS;
  }

  override get config(): ModuleConfig {
    return this.isCutShort ? { ...super.config, timeout: MAX_IMPORT_SECONDS } : super.config;
  }
}

/** Imports each module as the daemon would, but starts none, and leaves the home's data alone. */
export async function tryModules(
  modules: [name: string, file: string][],
  { home, settings, env, secrets }: TrialOptions,
): Promise<Trial[]> {
  const folder = mkdtempSync(join(tmpdir(), 'bulkhead-check-'));
  const logs = new RootLogger();
  logs.secrets.addConfigured(secrets);
  // This engine is never started. It only provides the services that a thread must be given.
  const engine = new Engine({
    ...{ home, settings, env, logs, dataFolder: folder, accounts: [], clock: systemClock },
    findModules: () => ({ modules: new Map(), problems: [] }),
  });
  const hosts = new Hosts({ folder, home, env }, logs.for(DAEMON));
  const context: ThreadContext = { home, hosts, services: engine.services };
  const compiler = new Compiler(join(folder, 'modules'));

  const tryOne = async (name: string, file: string): Promise<Trial> => {
    const faults = new FaultReporter(name, home, logs);
    const compiled = await compiler.compile(file);
    faults.sources = [...compiled.sources.keys()];
    const outcome = (fault: Fault | undefined, found: Warning[] = []): Trial => {
      const warnings: Warning[] = [...(compiled.warnings ?? []), ...found];
      const describe = (each: Fault): string => faults.error(each);
      return {
        name,
        faults: [...(fault ? [fault] : []), ...warnings.filter((each) => each.failsCheck)].map(describe),
        notes: warnings.filter((each) => !each.failsCheck).map(describe),
      };
    };
    if ('mistake' in compiled) return outcome(compiled.mistake);
    const version = new TrialVersion(compiled, name, settings);
    const thread = await importVersion(name, version, context, faults);
    if (thread.exitReason?.kind === 'stopped')
      return { ...outcome(undefined, thread.warnings), manifest: thread.manifest };
    const fault = thread.fault ?? { message: 'It exits while it is being imported.' };
    const wasCutShort = version.isCutShort && fault.message.includes('"timeout"');
    const note = wasCutShort ? ` (A check waits ${MAX_IMPORT_SECONDS} s at most, whatever the limit.)` : '';
    return outcome({ ...fault, message: fault.message + note });
  };

  try {
    return await Promise.all(modules.map(([name, file]) => tryOne(name, file)));
  } finally {
    await Promise.all([hosts.close(), engine.stop()]);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Resolves to the ended thread whose import succeeded, or failed by the module's own fault. */
async function importVersion(
  name: string,
  version: Version,
  context: ThreadContext,
  faults: FaultReporter,
): Promise<ModuleThread> {
  const ended = deferred();
  const thread: ModuleThread = new ModuleThread(name, version, context, {
    faults,
    onChange: () => {
      if (thread.isReady) thread.kill();
      if (thread.hasEnded) ended.resolve();
    },
  });
  await ended.promise;
  return thread.exitReason?.kind === 'interrupted' ? importVersion(name, version, context, faults) : thread;
}
