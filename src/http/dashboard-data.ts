import { randomUUID } from 'node:crypto';
import type { Daemon } from '../daemon/daemon.js';
import type { LogEntry } from '../logging/log.js';
import type { SandboxChat } from '../networks/sandbox-server.js';
import { systemClock } from '../util/clock.js';
import { isProblem } from '../util/log-levels.js';
import { ChatNames } from './chat-names.js';
import { History } from './history.js';
import {
  MAX_LOG_ENTRIES,
  type ChatState,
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
  /** Warnings and errors are also kept apart, so that ordinary entries cannot push them out. */
  private readonly problems: NumberedEntry[] = [];
  private readonly names: ChatNames;
  private readonly stopListening: () => void;

  constructor(
    private readonly daemon: Daemon,
    private readonly chat?: SandboxChat,
  ) {
    this.history = new History(() => daemon.engine.status(), systemClock);
    this.names = new ChatNames(daemon.engine.services.router.history);
    let number = 0;
    const keep = (entry: LogEntry): void => {
      const numbered = { ...entry, number: ++number };
      for (const list of isProblem(entry) ? [this.tail, this.problems] : [this.tail])
        if (list.push(numbered) > MAX_LOG_ENTRIES) list.shift();
    };
    daemon.rootLogger.recentProblems.forEach(keep);
    this.stopListening = daemon.rootLogger.listen(keep);
  }

  stop(): void {
    this.history.stop();
    this.stopListening();
  }

  /** Leaves out the log entries that the page has: those up to `seen.number`, if they are from this run. */
  snapshot(range: Range, seen: { run: string | null; number: number }): Snapshot {
    const earlierProblems = this.problems.filter(({ number }) => number < this.tail[0]!.number);
    return {
      run: this.run,
      now: new Date().toISOString(),
      status: this.daemon.engine.status(),
      charts: this.history.charts(range),
      outbox: this.outbox(),
      log: [...earlierProblems, ...this.tail].filter(
        ({ number }) => seen.run !== this.run || number > seen.number,
      ),
      chat: this.chat && this.chatState(this.chat),
    };
  }

  private chatState(chat: SandboxChat): ChatState {
    const { operator: from, rooms, transcript } = chat;
    // Those that anybody may use come first, as they suit a newcomer better than an admin's.
    const speakers = [{ from: 'Anybody' }, { from }, { from, room: rooms[0] }];
    const commands = new Set(speakers.flatMap((speaker) => chat.commands(speaker)));
    const lines = transcript.map((line) => ({
      ...line,
      text: this.daemon.rootLogger.hideSecrets(line.text),
    }));
    return { operator: from, rooms, commands: [...commands], lines };
  }

  private outbox(): OutboxGroup[] {
    const groups = new Map<string, OutboxGroup>();
    for (const account of this.daemon.engine.accounts) {
      for (const { module, chat, parts, expires } of account.outbox.list()) {
        const key = JSON.stringify([account.name, module, chat]);
        const group = groups.get(key) ?? {
          account: account.name,
          module,
          chat,
          chatName: this.names.describe(account, chat),
          messages: 0,
          parts: 0,
          expires,
        };
        groups.set(key, group);
        group.messages++;
        group.parts += parts;
        if (Date.parse(expires) < Date.parse(group.expires)) group.expires = expires;
      }
    }
    return [...groups.values()];
  }
}
