// What the daemon and a module's thread say to each other. The host passes these on.
import type { ArgSpec } from '../commands/spec.js';
import type { LogLevel } from '../util/log-levels.js';
import type { ThreadChats } from './chats.js';
import type { EnvChanges } from './env-changes.js';
import type { Batch } from './envelope.js';
import type { Fault, Warning } from './fault.js';
import type { Manifest } from './manifest.js';
import type { HookRequest, HookResponse } from './web-hook.js';

/** What the daemon can ask of a thread. `Calls` is the other direction. */
export interface Requests {
  start(): void;
  /** Answers when the run has ended, failed or timed out. A thread that takes no more work answers at once. */
  job(name: string, data: string | undefined): void;
  /** Answers `undefined` if the route threw or timed out. */
  route(request: HookRequest): HookResponse | undefined;
  /** Answers when nothing is left to do but wait for people's answers. */
  settle(): void;
  /** Takes no more messages, and answers when the running tasks have ended. */
  drain(): void;
  stop(): void;
  /** Does nothing. Its answer shows that the thread's event loop turns. */
  ping(): void;
}

/** What a module's `gate` made of the message at that position in a round's batch. */
export type GateAnswer = [round: number, position: number, verdict: 'pass' | 'block' | 'fail'];

export type ToThread =
  /** Messages for the module's `gate`. They do not wait behind its other messages. */
  | { type: 'gate'; round: number; batch: Batch }
  /** Messages for the module, starting at position `from` in the batch. */
  | { type: 'batch'; batch: Batch; from: number }
  /** The host sends this when its process has grown. */
  | { type: 'measureMemory' }
  /** Languages or texts have changed. The module goes on running. */
  | { type: 'chats'; chats: ThreadChats }
  /** Removes variables that have become secrets from the thread's `process.env`. */
  | { type: 'env'; changes: EnvChanges }
  | { type: 'request'; id: number; name: keyof Requests; args: unknown[] }
  /** The outcome of a `call`. */
  | { type: 'result'; id: number; value?: unknown; fault?: Fault };

export type FromThread =
  /** The settings that the module declares. They come apart from its manifest, as a wrong value stops the load. */
  | { type: 'settings'; declared: ArgSpec[] }
  | { type: 'loaded'; manifest: Manifest; warnings?: Warning[] }
  /** The module threw while it was imported, or its exports are wrong. */
  | { type: 'mistake'; fault: Fault }
  | { type: 'call'; id: number; name: string; args: unknown[] }
  /** The outcome of a `request`. */
  | { type: 'answer'; id: number; value: unknown }
  | { type: 'log'; level: LogLevel; text: string; stack?: string }
  /** `taken` counts messages since the thread began; the others count since the last report. */
  | { type: 'progress'; taken: number; handled: number; seconds: number; errors: number }
  | { type: 'verdicts'; answers: GateAnswer[] }
  /** A command has ended, or has begun to wait for somebody's answer. */
  | { type: 'turn'; turn: string; state: 'asking' | 'ended' }
  /** One message, job run or route failed, and the thread carries on. */
  | { type: 'threw'; fault: Fault }
  /** The thread takes no more work, and waits to be ended. */
  | { type: 'crashed'; fault: Fault }
  /** The module called `bot.exit()` or `process.exit(0)`. */
  | { type: 'exit' };
