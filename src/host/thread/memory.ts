import { createRequire } from 'node:module';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Counter } from '../../protocol/thread-health.js';

/** On a larger heap, the pause would be long and the gain small. */
const MAX_COMPACTED_BYTES = 32 * 1024 * 1024;

/** Measures this thread's objects and Buffers, in kilobytes, and shares the figure with the host. V8 limits only the objects. */
export function measureMemory(counters: Uint32Array): number {
  const { used_heap_size: objects, external_memory: buffers } = getHeapStatistics();
  const kilobytes = Math.round((objects + buffers) / 1024);
  Atomics.store(counters, Counter.kilobytes, kilobytes);
  Atomics.add(counters, Counter.measurements, 1);
  return kilobytes;
}

/** Garbage does not count, so a thread that seems over its limit collects that and measures again. */
export function isOverMemoryLimit(counters: Uint32Array, megabytes: number): boolean {
  if (measureMemory(counters) <= megabytes * 1024) return false;
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  // The first collection frees Buffers only in the background.
  collect();
  collect();
  return measureMemory(counters) > megabytes * 1024;
}

/**
 * Gives back what loading left behind, which is a third of a small thread. V8 would do so only after half a minute.
 * An ordinary collection keeps the freed pages, so this one is asked of the inspector. That opens no port.
 */
export function compactHeap(): void {
  if (!process.features.inspector || getHeapStatistics().used_heap_size > MAX_COMPACTED_BYTES) return;
  const { Session } = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector');
  const session = new Session();
  session.connect();
  // A session must not be disconnected from within its own callback.
  session.post('HeapProfiler.collectGarbage', () => setImmediate(() => session.disconnect()));
}
