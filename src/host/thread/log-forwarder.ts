import { format } from 'node:util';
import type { Bot } from '../../api/bot.js';
import type { Fault } from '../../protocol/fault.js';
import type { LogLevel } from '../../util/log-levels.js';
import { stackHere } from '../faults.js';
import type { DaemonLink } from './daemon-link.js';

const MAX_BURST_LINES = 500;
const LINES_PER_SECOND = 50;
const MAX_LINE_LENGTH = 10_000;
const FLOOD_WARNING_INTERVAL_MS = 10_000;

/** A token bucket, which lets a burst through and after it a steady rate. */
class RateLimit {
  dropped = 0;
  warnedAt = -Infinity;
  private tokens = MAX_BURST_LINES;
  private refilledAt = performance.now();

  take(): boolean {
    const now = performance.now();
    this.tokens = Math.min(
      MAX_BURST_LINES,
      this.tokens + ((now - this.refilledAt) / 1000) * LINES_PER_SECOND,
    );
    this.refilledAt = now;
    if (this.tokens < 1) return false;
    this.tokens--;
    return true;
  }
}

/** Sends a module's lines to the log. A flood is dropped here, before it costs the host or the daemon anything. */
export class LogForwarder {
  readonly forModule: Bot['log'] = {
    error: (...values) => this.write('error', values),
    warn: (...values) => this.write('warn', values),
    info: (...values) => this.write('info', values),
    debug: (...values) => this.write('debug', values),
  };
  /** Each level has its own limit, so that lines which may not even be written never crowd out an error. */
  private readonly limits: Record<LogLevel, RateLimit> = {
    error: new RateLimit(),
    warn: new RateLimit(),
    info: new RateLimit(),
    debug: new RateLimit(),
  };
  /** Bulkhead's own reports about the module do not compete with the module's lines either. */
  private readonly faultLimit = new RateLimit();
  private readonly warningLimit = new RateLimit();
  private readonly warnedOnce = new Set<string>();

  constructor(private readonly link: DaemonLink) {}

  threw(fault: Fault): void {
    if (this.allow(this.faultLimit, 'error')) this.link.post({ type: 'threw', fault });
  }

  warn({ message, stack }: Fault): void {
    if (this.allow(this.warningLimit, 'warn'))
      this.link.post({ type: 'log', level: 'warn', text: message, stack });
  }

  /** Warns of a mistake in the module's code, which would otherwise be logged at every run. Without a `doubt`, it does nothing. */
  warnOnce(subject: string, doubt: string | undefined, stack?: string): void {
    if (doubt === undefined) return;
    const message = `${subject} ${doubt}`;
    if (!this.warnedOnce.has(message)) this.warn({ message, stack });
    this.warnedOnce.add(message);
  }

  /** Sends `console` and the standard streams to the log. */
  captureOutput(): void {
    const { error, warn, info, debug } = this.forModule;
    // The console's other methods, such as `table`, write to the streams.
    Object.assign(console, { error, warn, info, debug, log: info });
    for (const [stream, write] of [[process.stdout, info] as const, [process.stderr, warn] as const]) {
      stream.write = (chunk: string | Uint8Array, ...others: unknown[]): boolean => {
        const text = (
          typeof chunk === 'string' ? chunk : Buffer.from(chunk.subarray(0, 4 * MAX_LINE_LENGTH)).toString()
        ).trimEnd();
        if (text) write(text);
        const done = others.at(-1);
        if (typeof done === 'function') queueMicrotask(done as () => void);
        return true;
      };
    }
  }

  private write(level: LogLevel, values: unknown[]): void {
    if (!this.allow(this.limits[level], level)) return;
    // Long strings are cut first, since joining them would copy them whole.
    const shortened = values.map((value) =>
      typeof value === 'string' ? value.slice(0, MAX_LINE_LENGTH) : value,
    );
    this.link.post({ type: 'log', level, text: format(...shortened).slice(0, MAX_LINE_LENGTH) });
  }

  private allow(limit: RateLimit, level: LogLevel): boolean {
    if (limit.take()) return true;
    limit.dropped++;
    if (performance.now() - limit.warnedAt >= FLOOD_WARNING_INTERVAL_MS) {
      limit.warnedAt = performance.now();
      const text =
        `It is flooding the log: ${level} lines past ${LINES_PER_SECOND} a second are dropped ` +
        `(${limit.dropped} so far).`;
      const stack = stackHere();
      // Dropping lines that would not be written loses nothing. The daemon is asked, as its level can change.
      this.link.call('isLogged', level).then(
        (isLogged) => isLogged && this.link.post({ type: 'log', level: 'warn', text, stack }),
        () => undefined,
      );
    }
    return false;
  }
}
