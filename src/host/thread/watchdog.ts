import { Counter, heartbeatIntervalMs } from '../../protocol/thread-health.js';
import type { ThreadSpec } from '../../protocol/thread-spec.js';
import type { AbortSignals } from './abort-signals.js';
import type { MessageLoop } from './message-loop.js';
import type { Progress } from './progress.js';
import type { Tasks } from './tasks.js';
import type { ThreadState } from './thread-state.js';

/** Waking twenty idle threads every second would be most of what an idle bot costs. */
const IDLE_INTERVAL_MS = 10_000;
/** An event loop that is active for more than this share of the time is computing, not waiting. */
const BUSY_UTILIZATION = 0.9;

export interface WatchdogOptions {
  spec: ThreadSpec;
  counters: Uint32Array;
  state: ThreadState;
  progress: Progress;
  signals: AbortSignals;
  tasks: Tasks;
  loop: MessageLoop;
}

/**
 * The thread's one timer. Each heartbeat shows the host that the event loop turns, times out tasks, checks memory
 * and reports progress. A thread that never returns to its event loop is the host's to end.
 */
export class Watchdog {
  private timer?: NodeJS.Timeout;
  private dueAt = 0;
  private isSlow = false;
  private lastUsage = performance.eventLoopUtilization();
  private lastTaken = 0;
  /** How long the thread has been computing without taking a message. */
  private busyMs = 0;

  constructor(private readonly parts: WatchdogOptions) {}

  start(): void {
    Atomics.add(this.parts.counters, Counter.heartbeats, 1);
    this.schedule(false);
  }

  /** Ends the slow pace of an idle thread, because work may have come. */
  wake(): void {
    if (this.isSlow) this.schedule(false);
  }

  private schedule(slow: boolean): void {
    const delay = slow ? IDLE_INTERVAL_MS : heartbeatIntervalMs(this.parts.spec);
    this.isSlow = slow;
    this.dueAt = performance.now() + delay;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.heartbeat(), delay);
  }

  private heartbeat(): void {
    const { counters, state, progress, tasks, loop } = this.parts;
    Atomics.add(counters, Counter.heartbeats, 1);
    loop.resetJournalBudget();
    this.measureBusyTime();
    this.checkTimeouts(performance.now() - this.dueAt);
    state.checkMemory();
    progress.report();
    this.schedule(tasks.running.size === 0 && loop.isIdle);
  }

  private measureBusyTime(): void {
    const usage = performance.eventLoopUtilization();
    const { utilization, active } = performance.eventLoopUtilization(usage, this.lastUsage);
    const { taken } = this.parts.progress;
    this.busyMs = utilization > BUSY_UTILIZATION && taken === this.lastTaken ? this.busyMs + active : 0;
    [this.lastUsage, this.lastTaken] = [usage, taken];
  }

  private checkTimeouts(lateMs: number): void {
    const { spec, state, signals, tasks } = this.parts;
    const timeoutMs = spec.timeout * 1000;
    for (const task of tasks.running) {
      // The host ends a thread that is blocked for this long, so the machine must have been asleep.
      if (lateMs > timeoutMs) task.discount(lateMs);
      if (task.elapsedMs <= timeoutMs || !task.isInterruptible) continue;
      // A loop that yields to the event loop escapes the host. Once abandoned, it would use a core for ever.
      if (this.busyMs >= timeoutMs / 2 && !spec.isInspected) {
        const message = `It was busy for more than its "timeout" of ${spec.timeout} s. Look for an endless loop.`;
        return state.crash({ message });
      }
      task.timeOut(signals.createTimeoutError(spec.timeout));
    }
  }
}
