// What the daemon, a host process and a module's thread say to each other.
import type { LogLevel } from '../util/log-levels.js';
import type { Batch } from './envelope.js';
import type { Fault } from './fault.js';
import type { Manifest } from './manifest.js';

export interface ThreadSpec {
  module: string;
  /** The compiled file. */
  bundle: string;
  home: string;
  /** In seconds. */
  timeout: number;
  memoryMb: number;
  haltOnThrow: boolean;
  /** It may have killed a host. */
  suspect: boolean;
  settings: Record<string, unknown>;
  /** The networks that `bot` has a property for. */
  networks: string[];
  /** The time at which `Date` stands still; only the testing kit sets it. */
  fixedTime?: number;
}

export interface HookRequest {
  /** The key in the module's `routes`. */
  route: string;
  method: string;
  url: string;
  headers: [string, string][];
  body?: Uint8Array;
}

export interface HookResponse {
  status: number;
  headers: [string, string][];
  body: Uint8Array;
}

/** What the daemon can ask of a thread. */
export interface Requests {
  start(): void;
  job(name: string, data: string | undefined): void;
  /** `undefined` if the route threw. */
  route(request: HookRequest): HookResponse | undefined;
  /** Answers when nothing is left to do but wait for people's answers. */
  settle(): void;
  /** Takes no more messages, and answers when the work in hand is done. */
  drain(): void;
  stop(): void;
  fixTime(time: number): void;
}

export type ToThread =
  | { type: 'batch'; batch: Batch; from: number }
  /** From the host, when it has grown. */
  | { type: 'weigh' }
  | { type: 'request'; id: number; name: keyof Requests; args: unknown[] }
  | { type: 'result'; id: number; value?: unknown; fault?: Fault };

export type FromThread =
  | { type: 'loaded'; manifest: Manifest }
  | { type: 'mistake'; fault: Fault }
  | { type: 'call'; id: number; name: string; args: unknown[] }
  | { type: 'answer'; id: number; value: unknown }
  | { type: 'log'; level: LogLevel; text: string; stack?: string }
  /** `taken` counts messages since the thread began; the others count since the last report. */
  | { type: 'progress'; taken: number; handled: number; seconds: number; errors: number }
  | { type: 'threw'; fault: Fault }
  | { type: 'crashed'; fault: Fault }
  /** `bot.exit()`, or `process.exit(0)`. */
  | { type: 'exit' };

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

/** Places in the memory that a thread shares with its host, which stays readable when the thread spins or dies. */
export const Counter = { taken: 0, beat: 1, kilobytes: 2, weighings: 3, threadId: 4 } as const;

/** The function in a thread that the host calls through the inspector. */
export const PROBE = 'bulkhead.probe';

/** How often a thread with work in hand checks on it, in milliseconds. */
export const beatInterval = (spec: ThreadSpec): number => Math.max(20, Math.min(1000, spec.timeout * 250));
