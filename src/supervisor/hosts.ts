import type { Logger } from '../logging/log.js';
import type { JournalEntry } from '../protocol/journal.js';
import { HostProcess, type HostOptions, type Tenant } from './host-process.js';

/** What a thread learns when its host dies under it. */
export interface HostDeath {
  cause: string;
  /** `culprit`: it had the host to itself. */
  blame: 'culprit' | 'suspect' | 'none';
  entry: JournalEntry | undefined;
}

export interface Lodger extends Tenant {
  hostDied(death: HostDeath): void;
}

/** The shared host and the private ones. Each is started when it is first needed. */
export class Hosts {
  private shared?: HostProcess;
  private readonly all = new Set<HostProcess>();
  private closing = false;

  constructor(
    private readonly options: Omit<HostOptions, 'onDeath'>,
    private readonly log: Logger,
  ) {}

  /** A private host serves one thread only, so not even a module's next version can take it down. */
  get(isolated: boolean): HostProcess {
    return isolated ? this.start(true) : (this.shared ??= this.start(false));
  }

  async close(): Promise<void> {
    this.closing = true;
    await Promise.all([...this.all].map((host) => host.kill('the daemon is stopping')));
  }

  private start(isolated: boolean): HostProcess {
    const host: HostProcess = new HostProcess({
      ...this.options,
      onDeath: (cause, tenants) => {
        this.all.delete(host);
        if (this.shared === host) this.shared = undefined;
        this.assignBlame(cause, tenants, isolated);
      },
    });
    this.all.add(host);
    return host;
  }

  private assignBlame(
    cause: string,
    tenants: Parameters<HostOptions['onDeath']>[1],
    isolated: boolean,
  ): void {
    const confessed = tenants.filter(({ entry }) => entry?.killStack);
    const busy = confessed.length > 0 ? confessed : tenants.filter(({ entry }) => entry?.busy);
    const suspects = new Set((busy.length > 0 ? busy : tenants).map(({ tenant }) => tenant.module));
    const alone = isolated || tenants.length === 1;
    if (!alone && !this.closing && tenants.length > 0) {
      const lost = tenants.reduce((sum, { entry }) => sum + (entry?.inFlight ?? 0), 0);
      this.log.error(
        `The modules' shared host died: ${cause}. Suspects: ${[...suspects].sort().join(', ')}` +
          `${busy.length === 0 ? ' (none was busy)' : ''}. Each now gets a host of its own, so that the next crash ` +
          `names the culprit. All modules restart; ${lost} message(s) in flight were lost.`,
      );
    }
    for (const { tenant, entry } of tenants) {
      const blame = alone ? 'culprit' : suspects.has(tenant.module) ? 'suspect' : 'none';
      (tenant as Lodger).hostDied({ cause, entry, blame: this.closing ? 'none' : blame });
    }
  }
}
