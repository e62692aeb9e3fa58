import { format } from 'node:util';
import type { Bot } from '../../api/bot.js';
import type { Fault } from '../../protocol/fault.js';
import type { LogLevel } from '../../util/log-levels.js';
import { stackHere } from '../faults.js';
import type { DaemonLink } from './daemon-link.js';

const BURST = 500;
const PER_SECOND = 50;
const LONGEST_LINE = 10_000;
const WARN_EVERY = 10_000;

/** Lets a burst through, and after it a steady trickle. */
class Allowance {
  private left = BURST;
  private since = performance.now();

  take(): boolean {
    const now = performance.now();
    this.left = Math.min(BURST, this.left + ((now - this.since) / 1000) * PER_SECOND);
    this.since = now;
    if (this.left < 1) return false;
    this.left--;
    return true;
  }
}

/** A module's way into the log. A flood is dropped here, before it can cost the host or the daemon anything. */
export class LogForwarder {
  readonly forModule: Bot['log'] = {
    error: (...values) => this.write('error', values),
    warn: (...values) => this.write('warn', values),
    info: (...values) => this.write('info', values),
    debug: (...values) => this.write('debug', values),
  };
  private readonly lines = new Allowance();
  // Their own, so that chatter never crowds out an error.
  private readonly faults = new Allowance();
  private dropped = 0;
  private warnedAt = -Infinity;

  constructor(private readonly link: DaemonLink) {}

  threw(fault: Fault): void {
    if (this.admit(this.faults)) this.link.post({ type: 'threw', fault });
  }

  warn({ message, stack }: Fault): void {
    if (this.admit(this.lines)) this.link.post({ type: 'log', level: 'warn', text: message, stack });
  }

  /** Sends `console` and the standard streams to the log. */
  captureOutput(): void {
    const { error, warn, info, debug } = this.forModule;
    // The console's other methods, such as `table`, write to the streams.
    Object.assign(console, { error, warn, info, debug, log: info });
    for (const [stream, write] of [[process.stdout, info] as const, [process.stderr, warn] as const]) {
      stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
        const text = (typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString()).trimEnd();
        if (text) write(text);
        const done = rest.at(-1);
        if (typeof done === 'function') queueMicrotask(done as () => void);
        return true;
      };
    }
  }

  private write(level: LogLevel, values: unknown[]): void {
    if (!this.admit(this.lines)) return;
    this.link.post({ type: 'log', level, text: format(...values).slice(0, LONGEST_LINE) });
  }

  private admit(allowance: Allowance): boolean {
    if (allowance.take()) return true;
    this.dropped++;
    if (performance.now() - this.warnedAt >= WARN_EVERY) {
      this.warnedAt = performance.now();
      const text = `It is flooding the log: lines past ${PER_SECOND} a second are dropped (${this.dropped} so far).`;
      this.link.post({ type: 'log', level: 'warn', text, stack: stackHere() });
    }
    return false;
  }
}
