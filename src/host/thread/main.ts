// The entry of a module's thread. It stays light: no sockets, no database, no validation library.
import { threadId } from 'node:worker_threads';
import { Counter } from '../../protocol/thread-health.js';
import type { ThreadData } from '../../protocol/thread-spec.js';
import { fixTime } from './fixed-time.js';
import { guardProcess } from './process-guards.js';
import { Runner } from './runner.js';

export type ThreadTask = ThreadData;

/** Piscina's task, which never ends by itself. */
export default async function runModule(task: ThreadTask): Promise<void> {
  Atomics.store(task.counters, Counter.threadId, threadId);
  if (task.spec.fixedTime !== undefined) fixTime(task.spec.fixedTime);
  const runner = new Runner(task);
  guardProcess(runner);
  runner.log.captureOutput();
  await runner.load();
  await new Promise(() => undefined);
}
