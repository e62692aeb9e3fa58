import { isProblem, LOG_LEVELS, type LogLevel } from '../util/log-levels.js';
import { logTo, type LogEntry, type LogFactory, type Logger } from './log.js';
import { Secrets } from './secrets.js';

const MAX_ENTRY_CHARS = 8000;
const MAX_RECENT_PROBLEMS = 50;

/** Takes the secrets out of every entry, and hands it to whoever listens: the files, the terminal, the dashboard. */
export class RootLogger implements LogFactory {
  readonly secrets = new Secrets();
  level: LogLevel = 'info';
  /** The latest warnings and errors, for a listener that comes late, as the dashboard does. */
  readonly recentProblems: LogEntry[] = [];
  private readonly listeners = new Set<(entry: LogEntry) => void>();

  /** Returns the function that stops listening. */
  listen(listener: (entry: LogEntry) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  for(source: string): Logger {
    return logTo((level, message, detail) => {
      if (LOG_LEVELS.indexOf(level) > LOG_LEVELS.indexOf(this.level)) return;
      const entry: LogEntry = {
        time: new Date().toISOString(),
        level,
        source,
        message: this.maskAndTruncate(message),
      };
      if (detail) entry.detail = this.maskAndTruncate(detail);
      if (isProblem(entry) && this.recentProblems.push(entry) > MAX_RECENT_PROBLEMS)
        this.recentProblems.shift();
      for (const listener of this.listeners) listener(entry);
    });
  }

  addSecret(value: string): void {
    this.secrets.addRuntime(value);
  }

  hideSecrets(text: string): string {
    return this.secrets.hide(text);
  }

  /** Masking comes first, or truncation could leave half of a secret that would not match. */
  private maskAndTruncate(text: string): string {
    const hidden = this.secrets.hide(text);
    return hidden.length > MAX_ENTRY_CHARS ? `${hidden.slice(0, MAX_ENTRY_CHARS)}…` : hidden;
  }
}
