// The entry of a module's thread. It stays light: no sockets, no database, no validation library.
//
// A message goes from here to the MessageLoop, which asks the Dispatcher what the module wants done with it, and runs
// that as one of the Tasks. Everything else that the daemon asks for is a method of the Runner.
import { threadId } from 'node:worker_threads';
import { applyEnvChanges } from '../../protocol/env-changes.js';
import { Counter } from '../../protocol/thread-health.js';
import type { ToThread } from '../../protocol/thread-messages.js';
import type { ThreadData } from '../../protocol/thread-spec.js';
import { resolveApiForImport, resolveApiForRequire } from './api-resolution.js';
import { chats } from './chats.js';
import { compactHeap } from './memory.js';
import { createParts, type ThreadParts } from './parts.js';
import { guardProcess } from './process-guards.js';
import { trackPrograms } from './programs.js';
import { Runner } from './runner.js';
import { countOnlyIdleTime } from './task.js';
import { Watchdog } from './watchdog.js';

/** By then the other modules have loaded too, and the bot has logged in. */
const COMPACT_AFTER_MS = 4000;

/** Piscina runs this as the thread's only task, which never ends by itself. */
export default async function runModule(data: ThreadData): Promise<void> {
  Atomics.store(data.counters, Counter.threadId, threadId);
  resolveApiForRequire();
  if (data.spec.packagesImportApi) resolveApiForImport();
  if (data.spec.isInspected) countOnlyIdleTime();
  trackPrograms(data.port);
  chats.update(data.spec.chats);
  const parts = createParts(data);
  const runner = new Runner(parts);
  const watchdog = new Watchdog(parts);
  guardProcess(parts);
  parts.log.captureOutput();
  data.port.on('message', (message: ToThread) => {
    watchdog.wake();
    receive(message, parts, runner);
  });
  watchdog.start();
  await runner.load();
  setTimeout(compactHeap, COMPACT_AFTER_MS);
  await new Promise(() => undefined);
}

function receive(message: ToThread, { link, loop, progress, state }: ThreadParts, runner: Runner): void {
  switch (message.type) {
    case 'batch':
      return loop.add(message.batch, message.from);
    case 'gate':
      return runner.gate.add(message.round, message.batch);
    case 'result':
      return link.receiveResult(message.id, message.value, message.fault);
    case 'measureMemory':
      return state.checkMemory();
    case 'chats':
      return chats.update(message.chats);
    case 'env':
      return applyEnvChanges(message.changes);
    case 'request': {
      const handle = runner[message.name].bind(runner) as (...args: unknown[]) => unknown;
      void Promise.resolve(handle(...message.args)).then((value) => {
        progress.report();
        link.post({ type: 'answer', id: message.id, value });
      });
    }
  }
}
