import type { Logger } from '../logging/log.js';
import { HostProcess, type HostExit, type HostOptions } from './host-process.js';

/** The shared host and the private ones. Each is started when it is first needed. */
export class Hosts {
  private shared?: HostProcess;
  private readonly all = new Set<HostProcess>();
  private isClosing = false;

  constructor(
    private readonly options: HostOptions,
    private readonly log: Logger,
  ) {}

  /**
   * A private host serves one thread only, so not even a module's next version can take it down.
   * Throws if no process can be started.
   */
  get(isPrivate: boolean): HostProcess {
    return isPrivate ? this.start(true) : (this.shared ??= this.start(false));
  }

  /** Lets the shared host boot before it is needed. */
  warmUp(): void {
    try {
      this.get(false);
    } catch {
      // Each module tries again, and reports the failure.
    }
  }

  /** Replaces every module's environment, in running hosts and in those to come. */
  setEnv(env: Record<string, string>): void {
    const old = this.options.env;
    const names = Object.keys({ ...old, ...env }).filter((name) => old[name] !== env[name]);
    if (names.length === 0) return;
    this.options.env = env;
    for (const host of this.all) host.changeEnv(names.map((name) => [name, env[name]]));
  }

  async close(): Promise<void> {
    this.isClosing = true;
    await Promise.all([...this.all].map((host) => host.kill('the daemon is stopping')));
  }

  private start(isPrivate: boolean): HostProcess {
    const host: HostProcess = new HostProcess(this.options, isPrivate, (exit) => {
      this.all.delete(host);
      if (this.shared === host) this.shared = undefined;
      this.assignBlame(exit);
    });
    this.all.add(host);
    return host;
  }

  private assignBlame({ cause, poolWasBlocked, threads }: HostExit): void {
    // The strongest evidence that points at anyone decides.
    const evidence = [
      threads.filter(({ entry }) => entry?.killStack),
      threads.filter(({ waitedOnPool }) => waitedOnPool),
      threads.filter(({ entry }) => entry?.busy),
    ].find((found) => found.length > 0);
    const suspects = new Set((evidence ?? threads).map(({ thread }) => thread.module));
    if (threads.length > 1 && !this.isClosing) {
      const lost = threads.reduce((sum, { entry }) => sum + (entry?.inFlight ?? 0), 0);
      this.log.error(
        `The modules' shared host died: ${cause}. Suspects: ${[...suspects].sort().join(', ')}` +
          `${evidence ? '' : ' (none was busy)'}. Each now gets a host of its own, so that the next crash ` +
          `names the culprit. All modules restart; ${lost} message(s) in flight were lost.`,
      );
    }
    for (const { thread, entry } of threads) {
      const blame = threads.length === 1 ? 'culprit' : suspects.has(thread.module) ? 'suspect' : 'none';
      thread.onHostDeath({ cause, entry, poolWasBlocked, blame: this.isClosing ? 'none' : blame });
    }
  }
}
