import type { LogLevel } from '../util/log-levels.js';

/**
 * Writes under one source's name. Secrets and control characters are removed further on.
 * `detail`, such as a stack, goes to the files but not to the terminal.
 */
export type Logger = Record<LogLevel, (message: string, detail?: string) => void>;

export interface LogEntry {
  /** ISO 8601. */
  time: string;
  level: LogLevel;
  /** A module's name, an account's, or `bulkhead`. */
  source: string;
  message: string;
  detail?: string;
}

/** Makes a logger for each source, and knows the secrets that all of them must mask. */
export interface LogFactory {
  /** The most detailed level that is written. */
  readonly level: LogLevel;
  for(source: string): Logger;
  /** Keeps a ticket or token that was received at run time out of every log. */
  addSecret(value: string): void;
  /** Masks the secrets in text that leaves the daemon by another way than the log. */
  hideSecrets(text: string): string;
}

export function logTo(write: (level: LogLevel, message: string, detail?: string) => void): Logger {
  return {
    error: (message, detail) => write('error', message, detail),
    warn: (message, detail) => write('warn', message, detail),
    info: (message, detail) => write('info', message, detail),
    debug: (message, detail) => write('debug', message, detail),
  };
}
