import { execFileSync } from 'node:child_process';
import { constants, openSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';

/** One thing that a module, or the run itself, did. */
export interface TraceEvent {
  /** A module's name, or `run`. */
  who: string;
  what: string;
  account?: string;
  number?: number;
}

/**
 * What all modules did, in order. They write it to a named pipe, since that bypasses the daemon, outlives any crash,
 * and still works when the disk is full.
 */
export class Trace {
  readonly events: TraceEvent[] = [];
  private readonly descriptor: number;
  private readonly pipe: Socket;

  constructor(path: string, onEvent: (event: TraceEvent) => void) {
    execFileSync('mkfifo', [path]);
    this.descriptor = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
    this.pipe = new Socket({ fd: this.descriptor, writable: false });
    createInterface(this.pipe).on('line', (line) => {
      this.events.push(JSON.parse(line));
      onEvent(this.events.at(-1)!);
    });
  }

  /** Adds an event of the run's own. It goes through the pipe too, to keep its place among the modules' events. */
  mark(what: string, account?: string) {
    writeSync(this.descriptor, `${JSON.stringify({ who: 'run', what, account })}\n`);
  }

  has(who: string, what: string, account: string, number: number) {
    return this.events.some(
      (event) =>
        event.number === number && event.who === who && event.what === what && event.account === account,
    );
  }

  close() {
    this.pipe.destroy();
  }
}
