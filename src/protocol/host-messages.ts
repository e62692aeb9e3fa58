// What the daemon and a host process say to each other. `thread` is a thread's id within its host.
import type { EnvChanges } from './env-changes.js';
import type { Batch } from './envelope.js';
import type { Fault } from './fault.js';
import type { FromThread, ToThread } from './thread-messages.js';
import type { ThreadSpec } from './thread-spec.js';

/** Several of these cross in one array. */
export type ToHost =
  | { type: 'spawn'; thread: number; spec: ThreadSpec; slot: number }
  | { type: 'kill'; thread: number }
  | { type: 'message'; thread: number; message: ToThread }
  /** Without `batch`, the host has it from an earlier `feed` that said to cache it. */
  | { type: 'feed'; thread: number; id: number; from: number; batch?: Batch; cache?: boolean }
  | { type: 'uncache'; id: number }
  /** `.env` was saved, or a variable has become a secret, which modules must not see. */
  | { type: 'env'; changes: EnvChanges };

export type FromHost =
  | { type: 'message'; thread: number; message: FromThread }
  | { type: 'ended'; thread: number; taken: number; fault?: Fault }
  | { type: 'heartbeat' }
  /** The host holds far more memory than its threads account for. */
  | { type: 'overMemory'; megabytes: number }
  /** libuv's thread pool has run nothing new for this long. `waiters` are the threads that have work in it. */
  | { type: 'poolBlocked'; seconds: number; waiters: number[] };
