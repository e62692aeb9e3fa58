// What the daemon tells the dashboard. The browser's code imports this too, so it uses nothing of Node's.
import type { Status } from '../api/status.js';
import type { LogEntry } from '../logging/log.js';

export const MAX_LOG_ENTRIES = 300;
export const MAX_BARS = 60;
/** The seconds that one bar covers in each range of the charts. */
export const RANGES = { minutes: 5, hour: 60, day: 1440 };
export type Range = keyof typeof RANGES;

/** Each list has a value for every bar so far, oldest first. The last bar is still filling. */
export interface Charts {
  accounts: { name: string; frames: number[]; sent: number[] }[];
  modules: { name: string; handled: number[]; handlingTime: number[]; errors: number[] }[];
}

/** What one module has waiting for one chat. */
export interface OutboxGroup {
  account: string;
  module: string;
  chat: string;
  messages: number;
  parts: number;
  /** When the first of them expires. */
  expires: string;
}

export interface NumberedEntry extends LogEntry {
  number: number;
}

export interface Snapshot {
  /** Differs with each start of the daemon, as the log's numbers then begin again. */
  run: string;
  now: string;
  status: Status;
  charts: Charts;
  outbox: OutboxGroup[];
  log: NumberedEntry[];
}
