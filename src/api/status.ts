/**
 * What `bot.admin.status()` and `bulkhead status --json` give. Times are ISO 8601; durations are seconds.
 *
 * @example
 * const { uptime, accounts } = await bot.admin.status();
 */
export interface Status {
  version: string;
  /** The daemon's process id. */
  pid: number;
  uptime: number;
  accounts: AccountStatus[];
  modules: ModuleStatus[];
}

export interface AccountStatus {
  name: string;
  network: string;
  /** `waiting` is between two attempts; `stopped` lasts until the owner reconnects it or changes its login. */
  state: 'connecting' | 'connected' | 'waiting' | 'stopped';
  /** Why it is waiting or stopped. */
  reason?: string;
  since: string;
  /** Frames received and parts sent, since the daemon started. */
  frames: number;
  sent: number;
  /** Parts that were refused, expired or lost. */
  failed: number;
  reconnects: number;
  /** Parts waiting to be sent. */
  outbox: number;
  /** The rooms that the bot is in, and those that have refused it or put it out. */
  rooms: RoomStatus[];
}

export interface RoomStatus {
  id: string;
  name: string;
  state: 'joined' | 'refused';
  /** Why it is refused. */
  reason?: string;
}

export interface ModuleStatus {
  name: string;
  /** Relative to the home. */
  file: string;
  /** `failed`: it has a mistake and never loaded. `exited`: it called `bot.exit()`. */
  state: 'loading' | 'running' | 'restarting' | 'disabled' | 'failed' | 'exited';
  /** Why it is not running. */
  reason?: string;
  isolation: 'thread' | 'process';
  /** Messages waiting for it. */
  queued: number;
  /** Since the daemon started: handlers, commands, jobs and routes run, and the seconds that they took. */
  handled: number;
  handlingTime: number;
  errors: number;
  crashes: number;
  /** Messages lost because it fell too far behind. */
  dropped: number;
  /** Only a module that exports a `gate` has this. */
  gate?: GateStatus;
  lastError?: ModuleError;
}

/** Counts of messages since the daemon started. */
export interface GateStatus {
  blocked: number;
  /** These passed without a verdict, because the gate threw, was late or was not running. */
  missed: number;
}

export interface ModuleError {
  time: string;
  message: string;
  /** `modules/dice.ts:12:5` */
  location?: string;
  /** The text of that line. */
  source?: string;
}
