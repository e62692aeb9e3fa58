// Configuration after reading and checking, with every default filled in. Durations are seconds, as in the files.
import type { Network } from '../networks/adapter.js';
import type { ReconnectSettings } from '../networks/reconnect-loop.js';
import type { LogLevel } from '../util/log-levels.js';

export interface AccountConfig {
  name: string;
  network: Network;
  /** The network's own keys, as its schema parsed them. */
  credentials: unknown;
  admins: string[];
  /** Replaces the prefixes in the settings, for this account. */
  prefix?: string[];
  send_interval: number;
  reconnect: ReconnectSettings;
}

export interface ModuleLimits {
  timeout: number;
  memory_mb: number;
  on_crash: 'restart' | 'disable';
  isolation: 'thread' | 'process';
}

export interface ModuleConfig extends ModuleLimits {
  enabled: boolean;
  /** `null` means every account. */
  accounts: string[] | null;
  settings: Record<string, unknown>;
  /** By chat id, the settings that go on top there. It is absent if no chat has any. */
  chatSettings?: Record<string, Record<string, unknown>>;
}

/** What differs in one chat. */
export interface ChatConfig {
  prefix?: string[];
  language?: string;
  modules?: Record<string, { enabled?: boolean; settings?: Record<string, unknown> }>;
}

export interface Settings {
  prefix: string[];
  language: string;
  log_level: LogLevel;
  alerts: boolean;
  http: { host: string; port: number | null; token: string | null };
  /** A sender who answers the bot `rounds` times in a row, each `within` seconds, is ignored for `pause`. */
  loop_guard: { enabled: boolean; rounds: number; within: number; pause: number };
  /** One person may have `waiting` commands behind the one that is being answered. */
  flood_guard: { enabled: boolean; waiting: number };
  module_defaults: ModuleLimits;
  modules: Record<string, Partial<ModuleConfig>>;
  /** By chat id, as the owner wrote it. */
  chats: Record<string, ChatConfig>;
}
