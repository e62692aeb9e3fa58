// What the daemon tells the dashboard. The browser's code imports this too, so it uses nothing of Node's.
import type { Status } from '../api/status.js';
import type { LogEntry } from '../logging/log.js';
import type { TranscriptLine } from '../networks/sandbox-server.js';

export const MAX_LOG_ENTRIES = 300;
/** The limits of the sandbox's chat pane. */
export const MAX_CHAT_CHARS = 4000;
export const MAX_NAME_CHARS = 100;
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
  /** The chat's name, or its id if the bot knows none, and whom the messages wait for. */
  chatName: string;
  messages: number;
  parts: number;
  /** When the first of them expires. */
  expires: string;
}

export interface NumberedEntry extends LogEntry {
  number: number;
}

export interface ChatState {
  operator: string;
  rooms: string[];
  /** The commands that the operator is offered, in private or in the first room. */
  commands: string[];
  lines: TranscriptLine[];
}

export interface Snapshot {
  /** Differs with each start of the daemon, as the log's numbers then begin again. */
  run: string;
  now: string;
  status: Status;
  charts: Charts;
  outbox: OutboxGroup[];
  /** Of the latest entries and the latest problems, those that the page lacks. */
  log: NumberedEntry[];
  /** Only the sandbox has a chat. */
  chat?: ChatState;
}
