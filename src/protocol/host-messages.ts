// What the daemon and a host process say to each other.
import type { Batch } from './envelope.js';
import type { Fault } from './fault.js';
import type { FromThread, ToThread } from './thread-messages.js';
import type { ThreadSpec } from './thread-spec.js';

/** Several of these cross in one array. */
export type ToHost =
  | { type: 'spawn'; thread: number; spec: ThreadSpec; slot: number }
  | { type: 'kill'; thread: number }
  | { type: 'tell'; thread: number; message: ToThread }
  /** Without `batch`, the host has it from an earlier order that said to keep it. */
  | { type: 'feed'; thread: number; id: number; from: number; batch?: Batch; keep?: boolean }
  | { type: 'forget'; id: number };

export type FromHost =
  | { type: 'said'; thread: number; message: FromThread }
  | { type: 'ended'; thread: number; taken: number; fault?: Fault }
  | { type: 'pulse' }
  /** It holds far more memory than its threads account for. */
  | { type: 'overweight'; megabytes: number };
