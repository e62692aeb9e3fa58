import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { moduleConfig } from '../config/defaults.js';
import type { Settings } from '../config/types.js';
import { Engine } from '../daemon/engine.js';
import { jobError } from '../jobs/recurrence.js';
import { RootLogger } from '../logging/root-logger.js';
import type { Fault } from '../protocol/fault.js';
import type { Manifest } from '../protocol/manifest.js';
import { DAEMON } from '../routing/router.js';
import { Compiler } from '../supervisor/compiler.js';
import { FaultReporter } from '../supervisor/fault-reporter.js';
import { Hosts } from '../supervisor/hosts.js';
import { ModuleFeed, type ModuleContext, type Version } from '../supervisor/module-feed.js';
import { systemClock } from '../util/clock.js';

/** In seconds. Someone is waiting, so an import gets less time than a module's `timeout` may allow. */
const LONGEST_IMPORT = 10;

export interface Trial {
  name: string;
  manifest?: Manifest;
  /** With its file and line. */
  fault?: string;
}

interface TrialOptions {
  home: string;
  settings: Settings;
  /** For modules: without secrets. */
  env: Record<string, string>;
  secrets: string[];
}

type Outcome = { manifest?: Manifest; fault?: Fault };

/** Imports each module as the daemon would, but starts none, and leaves the home's data alone. */
export async function tryModules(
  modules: [name: string, file: string][],
  { home, settings, env, secrets }: TrialOptions,
): Promise<Trial[]> {
  const folder = mkdtempSync(join(tmpdir(), 'bulkhead-check-'));
  const logs = new RootLogger();
  logs.secrets.addConfigured(secrets);
  // It is never started: it only lends the services that a thread must be given.
  const engine = new Engine({
    ...{ home, settings, env, logs, dataFolder: folder, accounts: [], clock: systemClock },
    findModules: () => ({ modules: new Map(), problems: [] }),
  });
  const hosts = new Hosts({ folder, home, env }, logs.for(DAEMON));
  const surroundings: ModuleContext = { home, hosts, services: engine.services, fixedTime: () => undefined };
  const compiler = new Compiler(join(folder, 'modules'));

  const tryOne = async (name: string, file: string): Promise<Trial> => {
    const faults = new FaultReporter(name, home, logs);
    const compiled = await compiler.compile(file);
    faults.sources = [...compiled.sources.keys()];
    if ('mistake' in compiled) return { name, fault: faults.error(compiled.mistake) };
    const config = moduleConfig(settings, name);
    const timeout = Math.min(config.timeout, LONGEST_IMPORT);
    const version = { bundle: compiled.bundle, config: { ...config, timeout } };
    const { manifest, fault } = await importIn(new ModuleFeed(name, surroundings, faults), version);
    if (!fault) return { name, manifest };
    const hurried = timeout < config.timeout && fault.message.includes('"timeout"');
    const note = hurried ? ` (A check waits ${LONGEST_IMPORT} s at most, whatever the limit.)` : '';
    return { name, fault: faults.error(fault) + note };
  };

  try {
    return await Promise.all(modules.map(([name, file]) => tryOne(name, file)));
  } finally {
    await Promise.all([hosts.close(), engine.stop()]);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

async function importIn(workplace: ModuleFeed, version: Version, alone = false): Promise<Outcome> {
  const thread = workplace.spawn(version, alone, { onDoomed: () => undefined, onGone: () => undefined });
  const manifest = await thread.loaded;
  thread.kill();
  if (manifest) {
    const objection = manifest.jobs.map(jobError).find(Boolean);
    return objection ? { fault: { message: objection } } : { manifest };
  }
  const { fate } = await thread.gone;
  // A shared host died. In one of its own, the module shows whether that was its doing.
  if (fate.kind === 'bystander' && !alone) return importIn(workplace, version, true);
  return { fault: ('fault' in fate && fate.fault) || { message: 'It exits while it is being imported.' } };
}
