import { JournalWriter } from '../../protocol/journal.js';
import type { ThreadData } from '../../protocol/thread-spec.js';
import { AbortSignals } from './abort-signals.js';
import { Condition } from './condition.js';
import { DaemonLink } from './daemon-link.js';
import { LogForwarder } from './log-forwarder.js';
import { MessageLoop } from './message-loop.js';
import { Progress } from './progress.js';
import { Sending } from './sending.js';
import { Tasks } from './tasks.js';
import { ThreadState } from './thread-state.js';

export interface ThreadParts extends Pick<ThreadData, 'spec' | 'counters'> {
  /** Notified when a batch arrives, a task ends or waits for a person, or the last call has been answered. */
  changed: Condition;
  journal: JournalWriter;
  signals: AbortSignals;
  link: DaemonLink;
  log: LogForwarder;
  sending: Sending;
  progress: Progress;
  state: ThreadState;
  tasks: Tasks;
  loop: MessageLoop;
}

/** Builds the parts of a thread. Each uses only those that are built before it. */
export function createParts({ spec, slot, port, counters }: ThreadData): ThreadParts {
  const changed = new Condition();
  const journal = new JournalWriter(slot);
  const signals = new AbortSignals();
  const link = new DaemonLink(port, changed);
  const log = new LogForwarder(link);
  const sending = new Sending(link);
  const progress = new Progress(link, counters);
  const state = new ThreadState({ spec, counters, link, log, progress });
  const tasks = new Tasks({ state, progress, journal, log, signals, changed });
  const loop = new MessageLoop({ spec, state, progress, journal, tasks, sending, changed });
  return { spec, counters, changed, journal, signals, link, log, sending, progress, state, tasks, loop };
}
