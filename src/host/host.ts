// A host process: it runs modules' threads, relays between them and the daemon, and can die in the daemon's place.
import type { Batch } from '../protocol/envelope.js';
import type { FromHost, FromThread, ToHost } from '../protocol/messages.js';
import { messageOf } from '../util/errors.js';
import { GuardedThread } from './guarded-thread.js';

const CHECK_EVERY = 200;
const PULSE_EVERY = 2000;
/** Growth at which the threads are weighed. */
const SUSPICIOUS_GROWTH_MB = 32;
const BASE_MB = 256;
const PER_THREAD_MB = 40;

const threads = new Map<number, GuardedThread>();
const keptBatches = new Map<number, Batch>();

const report = (message: FromHost): void => void process.send?.(message);

function relay(thread: number, message: FromThread): void {
  try {
    report({ type: 'said', thread, message });
  } catch (error) {
    // Some values can leave a thread but not a process.
    const fault = {
      message: `An argument cannot be sent to the daemon: ${messageOf(error)} Pass plain data.`,
    };
    if (message.type === 'call') threads.get(thread)?.tell({ type: 'result', id: message.id, fault });
  }
}

function obey(order: ToHost): void {
  switch (order.type) {
    case 'spawn': {
      const { thread } = order;
      const guarded = new GuardedThread(order.spec, order.slot, {
        said: (message) => relay(thread, message),
        ended: (taken, fault) => {
          threads.delete(thread);
          report({ type: 'ended', thread, taken, fault });
        },
      });
      return void threads.set(thread, guarded);
    }
    case 'kill':
      return threads.get(order.thread)?.kill();
    case 'tell':
      return threads.get(order.thread)?.tell(order.message);
    case 'feed': {
      // The index arrives as a view on all that came with it, which would otherwise be copied to each thread.
      const batch = order.batch
        ? { ...order.batch, index: order.batch.index.slice() }
        : keptBatches.get(order.id)!;
      if (order.keep) keptBatches.set(order.id, batch);
      return threads.get(order.thread)?.tell({ type: 'batch', batch, from: order.from });
    }
    case 'forget':
      return void keptBatches.delete(order.id);
  }
}

let lastCheck = performance.now();
let lastPulse = 0;
let weighedAt = Infinity;
let weighing = false;
let largestAllowance = 0;

function check(): void {
  const now = performance.now();
  // Time for which the whole machine slept is not held against a module.
  const elapsed = Math.min(now - lastCheck, CHECK_EVERY * 5);
  lastCheck = now;
  for (const thread of threads.values()) thread.checkAlive(elapsed);
  if (now - lastPulse >= PULSE_EVERY) {
    lastPulse = now;
    report({ type: 'pulse' });
  }
  const resident = process.memoryUsage.rss() / 1024 / 1024;
  weighedAt = Math.min(weighedAt, resident);
  if (resident - weighedAt > SUSPICIOUS_GROWTH_MB && !weighing) void weigh();
}

async function weigh(): Promise<void> {
  weighing = true;
  const resident = process.memoryUsage.rss() / 1024 / 1024;
  const all = [...threads.values()];
  await Promise.all(all.map((thread) => thread.checkMemory()));
  weighing = false;
  weighedAt = resident;
  const accounted = all.reduce((sum, thread) => sum + PER_THREAD_MB + thread.megabytes, BASE_MB);
  const allowance = accounted + 2 * Math.max(0, ...all.map((thread) => thread.spec.memoryMb));
  // What a dead thread held may stay resident for a while.
  largestAllowance = Math.max(largestAllowance, allowance);
  if (resident > largestAllowance) report({ type: 'overweight', megabytes: Math.round(resident) });
}

/** A plain exit would wait for a thread that is stuck. The whole group goes, with whatever modules have started. */
function die(): void {
  try {
    process.kill(-process.pid, 'SIGKILL');
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

process.on('message', (orders: ToHost[]) => orders.forEach(obey));
process.on('disconnect', die);
// A failed send means that the daemon has gone.
process.on('error', die);
// A service manager signals every process, but `stop` hooks have yet to run. The daemon ends its hosts.
for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => undefined);
if (!process.connected) die();
setInterval(check, CHECK_EVERY);
