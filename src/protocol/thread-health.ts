// How a host watches a thread that may be unable to answer messages.
import type { ThreadSpec } from './thread-spec.js';

/** Places in the memory that a thread shares with its host, which stays readable when the thread spins or dies. */
export const Counter = {
  /** The number of messages that the thread has taken. */
  taken: 0,
  heartbeats: 1,
  /** The thread's memory when it was last measured. */
  kilobytes: 2,
  /** How often the thread has measured its memory. */
  measurements: 3,
  threadId: 4,
} as const;

/** The name of the function in a thread that the host calls through the inspector. */
export const PROBE = 'bulkhead.probe';

/** How often a thread that has work shows that it is alive, and looks for tasks that have timed out. */
export const heartbeatIntervalMs = (spec: ThreadSpec): number =>
  Math.max(20, Math.min(1000, spec.timeout * 250));
