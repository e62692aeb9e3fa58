// The entry of a host process. It runs modules' threads and relays between them and the daemon. A fault that takes a
// whole process down then costs a host, which the daemon can replace.
import { setFlagsFromString } from 'node:v8';
import { applyEnvChanges } from '../protocol/env-changes.js';
import type { Batch } from '../protocol/envelope.js';
import type { FromHost, ToHost } from '../protocol/host-messages.js';
import type { FromThread } from '../protocol/thread-messages.js';
import { messageOf } from '../util/errors.js';
import { killSession } from '../util/processes.js';
import { GuardedThread } from './guarded-thread.js';
import { PoolMonitor } from './pool-monitor.js';

const CHECK_INTERVAL_MS = 200;
const HEARTBEAT_INTERVAL_MS = 2000;
const POOL_TIMEOUT_MS = 5000;
/** When the process has grown by this much, its threads' memory is measured. */
const MEASURE_AFTER_GROWTH_MB = 32;
/** What the process, and each thread, may hold besides modules' own objects and Buffers. */
const PROCESS_OVERHEAD_MB = 256;
const THREAD_OVERHEAD_MB = 40;

const threads = new Map<number, GuardedThread>();
const cachedBatches = new Map<number, Batch>();
const pool = new PoolMonitor();

const send = (message: FromHost): void => void process.send?.(message);

function relay(thread: number, message: FromThread): void {
  try {
    send({ type: 'message', thread, message });
  } catch (error) {
    // Some values can leave a thread but not a process.
    const fault = {
      message: `An argument cannot be sent to the daemon: ${messageOf(error)} Pass plain data.`,
    };
    if (message.type === 'call') threads.get(thread)?.send({ type: 'result', id: message.id, fault });
  }
}

function spawn({ thread, spec, slot }: Extract<ToHost, { type: 'spawn' }>): void {
  const guarded = new GuardedThread(spec, slot, (message) => relay(thread, message));
  threads.set(thread, guarded);
  void guarded.ended.then(async ({ taken, fault }) => {
    // If the pool is blocked, this thread may be the cause or a victim. It stays listed until the daemon has judged that.
    await pool.ping();
    threads.delete(thread);
    send({ type: 'ended', thread, taken, fault });
  });
}

function receive(message: ToHost): void {
  switch (message.type) {
    case 'spawn':
      return spawn(message);
    case 'kill':
      return void threads.get(message.thread)?.stop();
    case 'message':
      return threads.get(message.thread)?.send(message.message);
    case 'feed': {
      // The index arrives as a view on all that came with it, which would otherwise be copied to each thread.
      const batch = message.batch
        ? { ...message.batch, index: message.batch.index.slice() }
        : cachedBatches.get(message.id)!;
      if (message.cache) cachedBatches.set(message.id, batch);
      return threads.get(message.thread)?.send({ type: 'batch', batch, from: message.from });
    }
    case 'uncache':
      return void cachedBatches.delete(message.id);
    case 'env':
      applyEnvChanges(message.changes);
      return threads.forEach((thread) => thread.send(message));
  }
}

let lastCheckAt = performance.now();
let lastHeartbeatAt = 0;

function check(): void {
  const now = performance.now();
  // Time for which the whole machine slept is not held against a module.
  const elapsedMs = Math.min(now - lastCheckAt, CHECK_INTERVAL_MS * 5);
  lastCheckAt = now;
  for (const thread of threads.values()) thread.checkAlive(elapsedMs);
  pool.tick(elapsedMs);
  if (now - lastHeartbeatAt >= HEARTBEAT_INTERVAL_MS) {
    lastHeartbeatAt = now;
    send({ type: 'heartbeat' });
    void pool.ping();
  }
  void checkPool();
  void checkMemory();
}

let poolWasReported = false;

async function checkPool(): Promise<void> {
  if (pool.blockedMs < POOL_TIMEOUT_MS || poolWasReported) return;
  // A module that is alone holds up nobody else, so it may keep the pool busy for its whole `timeout`.
  const [first] = threads.values();
  if (threads.size === 1 && !first!.isEnding && pool.blockedMs < first!.spec.timeout * 1000) return;
  poolWasReported = true;
  const seconds = Math.round(pool.blockedMs / 1000);
  const waiters = await Promise.all(
    [...threads].map(async ([id, thread]) => ((await thread.waitsOnPool()) ? [id] : [])),
  );
  send({ type: 'poolBlocked', seconds, waiters: waiters.flat() });
}

/** The smallest size that the process has had since its threads were last measured. */
let baselineMb = Infinity;
let largestAllowanceMb = 0;
let isMeasuring = false;

async function checkMemory(): Promise<void> {
  const residentMb = process.memoryUsage.rss() / 1024 / 1024;
  baselineMb = Math.min(baselineMb, residentMb);
  if (residentMb - baselineMb <= MEASURE_AFTER_GROWTH_MB || isMeasuring) return;
  isMeasuring = true;
  const all = [...threads.values()];
  await Promise.all(all.map((thread) => thread.checkMemory()));
  isMeasuring = false;
  baselineMb = residentMb;
  const accountedMb = all.reduce(
    (sum, thread) => sum + THREAD_OVERHEAD_MB + thread.megabytes,
    PROCESS_OVERHEAD_MB,
  );
  const allowanceMb = accountedMb + 2 * Math.max(0, ...all.map((thread) => thread.spec.memoryMb));
  // What a dead thread held may stay resident for a while, so the allowance never shrinks.
  largestAllowanceMb = Math.max(largestAllowanceMb, allowanceMb);
  if (residentMb > largestAllowanceMb) send({ type: 'overMemory', megabytes: Math.round(residentMb) });
}

/** A plain exit would wait for a thread that is stuck. The whole group goes, with whatever modules have started. */
function die(): void {
  try {
    killSession(process.pid);
    process.kill(-process.pid, 'SIGKILL');
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

// This flag has sized the host's own heap by now. While it is set, V8 rejects Node's precompiled built-in modules,
// and every thread would compile them afresh.
setFlagsFromString('--max-semi-space-size=0');
process.on('message', (messages: ToHost[]) => messages.forEach(receive));
process.on('disconnect', die);
// A failed send means that the daemon has gone.
process.on('error', die);
// A service manager signals every process, but `stop` hooks have yet to run. The daemon ends its hosts.
for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM'] as const) process.on(signal, () => undefined);
if (!process.connected) die();
setInterval(check, CHECK_INTERVAL_MS);
