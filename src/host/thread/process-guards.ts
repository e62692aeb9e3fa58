import { PROBE } from '../../protocol/thread-health.js';
import { faultOf, stackHere } from '../faults.js';
import { measureMemory } from './memory.js';
import type { ThreadParts } from './parts.js';
import { currentTask } from './task.js';

/** Makes each way in which a module can end its thread leave a cause and a source line behind. */
export function guardProcess({ link, log, journal, counters, signals, state }: ThreadParts): void {
  process.setSourceMapsEnabled(true);
  Error.stackTraceLimit = 25;

  // When `bot.signal` aborts, all that was given it fails, awaited or not. The cause has been logged already.
  process.on('uncaughtException', (error) => {
    if (!signals.causeOf(error)) state.crash(faultOf('An error was not caught', error));
  });
  process.on('unhandledRejection', (error) => {
    if (signals.causeOf(error)) return;
    if (link.isRefusal(error)) log.warn(faultOf('A call that nothing awaited failed', error));
    // Some libraries answer an abort with an error of their own.
    else if (signals.signalOf(currentTask()).aborted)
      log.warn(faultOf('Work that was aborted failed', error));
    else state.crash(faultOf('A promise was rejected and nothing awaited it', error));
  });

  const exit = process.exit.bind(process);
  process.exit = (code) => {
    const status = Number(code ?? process.exitCode ?? 0);
    link.flush();
    if (status === 0) state.exit();
    else state.crash({ message: `It called process.exit(${status}).`, stack: stackHere() });
    return exit(status);
  };

  const kill = process.kill.bind(process);
  process.kill = (pid, signal) => {
    if (signal === 0 || ![0, process.pid, -process.pid].includes(pid)) return kill(pid, signal);
    // The signal may kill the host before any message gets out, so the stack goes to the journal.
    journal.writeKillStack(stackHere());
    const sent = kill(pid, signal);
    journal.writeKillStack('');
    return sent;
  };

  Object.defineProperty(process, Symbol.for(PROBE), {
    value: (question: string) => (question === 'stack' ? stackHere() : measureMemory(counters)),
  });
}
