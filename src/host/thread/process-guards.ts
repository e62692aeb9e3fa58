import type { Fault } from '../../protocol/fault.js';
import type { JournalWriter } from '../../protocol/journal.js';
import { PROBE } from '../../protocol/thread-health.js';
import { faultOf, stackHere } from '../faults.js';
import type { DaemonLink } from './daemon-link.js';
import type { LogForwarder } from './log-forwarder.js';
import { weigh } from './memory.js';

export interface Guarded {
  link: DaemonLink;
  log: LogForwarder;
  journal: JournalWriter;
  counters: Uint32Array;
  crash(fault: Fault): void;
}

/** Makes each way in which a module can end its thread leave a cause and a source line behind. */
export function guardProcess(thread: Guarded): void {
  const { link, log, journal, counters } = thread;
  process.setSourceMapsEnabled(true);
  Error.stackTraceLimit = 25;

  process.on('uncaughtException', (error) => thread.crash(faultOf('An error was not caught', error)));
  process.on('unhandledRejection', (error) => {
    if (link.isRefusal(error)) log.warn(faultOf('A call that nothing awaited failed', error));
    else thread.crash(faultOf('A promise was rejected and nothing awaited it', error));
  });

  const exit = process.exit.bind(process);
  process.exit = (code) => {
    const status = Number(code ?? process.exitCode ?? 0);
    link.sendRemaining();
    if (status === 0) link.post({ type: 'exit' });
    else thread.crash({ message: `It called process.exit(${status}).`, stack: stackHere() });
    return exit(status);
  };

  const kill = process.kill.bind(process);
  process.kill = (pid, signal) => {
    if (signal === 0 || ![0, process.pid, -process.pid].includes(pid)) return kill(pid, signal);
    journal.writeKillStack(stackHere());
    const sent = kill(pid, signal);
    journal.writeKillStack('');
    return sent;
  };

  Object.defineProperty(process, Symbol.for(PROBE), {
    value: (question: string) => (question === 'stack' ? stackHere() : weigh(counters)),
  });
}
