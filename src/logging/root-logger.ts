import { LOG_LEVELS, type LogLevel } from '../util/log-levels.js';
import { logTo, type LogEntry, type LogFactory, type Logger } from './log.js';
import { Secrets } from './secrets.js';

const LONGEST_ENTRY = 8000;

/** Takes the secrets out of every entry, and hands it to whoever listens: the files, the terminal, the dashboard. */
export class RootLogger implements LogFactory {
  readonly secrets = new Secrets();
  level: LogLevel = 'info';
  private readonly listeners = new Set<(entry: LogEntry) => void>();

  /** Returns the function that stops listening. */
  listen(listener: (entry: LogEntry) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  for(source: string): Logger {
    return logTo((level, message, detail) => {
      if (LOG_LEVELS.indexOf(level) > LOG_LEVELS.indexOf(this.level)) return;
      const entry: LogEntry = { time: new Date().toISOString(), level, source, message: this.fit(message) };
      if (detail) entry.detail = this.fit(detail);
      for (const listener of this.listeners) listener(entry);
    });
  }

  addSecret(value: string): void {
    this.secrets.addLearnt(value);
  }

  hideSecrets(text: string): string {
    return this.secrets.hide(text);
  }

  /** Cuts last, or the cut could leave half of a secret. */
  private fit(text: string): string {
    const hidden = this.secrets.hide(text);
    return hidden.length > LONGEST_ENTRY ? `${hidden.slice(0, LONGEST_ENTRY)}…` : hidden;
  }
}
