// What a module is doing (`State`), and what it should be doing (`Goal`). CONTRIBUTING.md has a diagram.
import type { ModuleStatus } from '../api/status.js';
import type { Deferred } from '../util/deferred.js';
import type { ModuleThread } from './module-thread.js';
import type { Version } from './version.js';

/** Only `thread` has been started. `next` is importing a version, or has done so and waits for its turn. */
export type State =
  | { name: 'unloaded' }
  | { name: 'importing'; next: ModuleThread }
  | { name: 'starting'; thread: ModuleThread; next?: ModuleThread }
  | { name: 'running'; thread: ModuleThread; next?: ModuleThread }
  /** `asked`: the daemon is ending the thread, which had not crashed or exited of its own accord. */
  | { name: 'stopping'; thread: ModuleThread; next?: ModuleThread; asked: boolean }
  /** The pause between a crash and the restart. */
  | { name: 'backoff'; version: Version; reason: string; cancelTimer(): void };

export type Goal =
  /** The first version is still being compiled. */
  | { name: 'wait' }
  | { name: 'run'; version: Version; request?: LoadRequest }
  | { name: 'unload'; status: UnloadedStatus; reason: string }
  /** The daemon is stopping. Unlike `unload`, this keeps the queue. */
  | { name: 'shutdown' };

export type UnloadedStatus = 'disabled' | 'failed' | 'exited';

export interface LoadOptions {
  /** The file may be only half written, so a mistake in it is logged after a delay. */
  fromSave?: boolean;
  /** The module is reloading itself. Its handler must end before the new version starts, so it cannot wait for that. */
  fromItself?: boolean;
}

/** A wish to run a version, whose outcome is still open. */
export interface LoadRequest extends LoadOptions {
  outcome: Deferred<void>;
}

/** What an operator is told. `isRestart`: the version that is wanted has run before. */
export function describe(
  state: State,
  goal: Goal,
  isRestart: boolean,
): Pick<ModuleStatus, 'state' | 'reason'> {
  if (goal.name === 'unload') return { state: goal.status, reason: goal.reason };
  if (goal.name === 'shutdown') return { state: 'disabled', reason: 'The daemon is stopping.' };
  if (state.name === 'running') return { state: 'running' };
  if (state.name === 'backoff') return { state: 'restarting', reason: state.reason };
  const isExiting = state.name === 'stopping' && state.thread.exitReason?.kind === 'exited';
  if (isExiting && isRestart) return { state: 'exited' };
  return { state: isRestart ? 'restarting' : 'loading' };
}
