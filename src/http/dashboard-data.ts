import { randomUUID } from 'node:crypto';
import type { Daemon } from '../daemon/daemon.js';
import type { SandboxChat } from '../networks/sandbox-server.js';
import { systemClock } from '../util/clock.js';
import { History } from './history.js';
import {
  MAX_LOG_ENTRIES,
  type NumberedEntry,
  type Range,
  type Snapshot,
  type OutboxGroup,
} from './snapshot.js';

/** Collects what the dashboard shows. It keeps the charts' history and the latest log entries. */
export class DashboardData {
  private readonly run = randomUUID();
  private readonly history: History;
  private readonly tail: NumberedEntry[] = [];
  private readonly stopListening: () => void;

  constructor(
    private readonly daemon: Daemon,
    readonly chat?: SandboxChat,
  ) {
    this.history = new History(() => daemon.engine.status(), systemClock);
    let number = 0;
    this.stopListening = daemon.rootLogger.listen((entry) => {
      if (this.tail.push({ ...entry, number: ++number }) > MAX_LOG_ENTRIES) this.tail.shift();
    });
  }

  stop(): void {
    this.history.stop();
    this.stopListening();
  }

  /** Leaves out the log entries that the page has: those up to `seen.number`, if they are from this run. */
  snapshot(range: Range, seen: { run: string | null; number: number }): Snapshot {
    return {
      run: this.run,
      now: new Date().toISOString(),
      status: this.daemon.engine.status(),
      charts: this.history.charts(range),
      outbox: this.outbox(),
      log: this.tail.filter(({ number }) => seen.run !== this.run || number > seen.number),
    };
  }

  private outbox(): OutboxGroup[] {
    const groups = new Map<string, OutboxGroup>();
    for (const { name: account, outbox } of this.daemon.engine.accounts) {
      for (const { module, chat, parts, expires } of outbox.list()) {
        const key = JSON.stringify([account, module, chat]);
        const group = groups.get(key) ?? { account, module, chat, messages: 0, parts: 0, expires };
        groups.set(key, group);
        group.messages++;
        group.parts += parts;
        if (Date.parse(expires) < Date.parse(group.expires)) group.expires = expires;
      }
    }
    return [...groups.values()];
  }
}
