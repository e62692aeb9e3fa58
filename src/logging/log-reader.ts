import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';

/** This holds fifty entries of the greatest length. */
const TAIL_BYTES = 1024 * 1024;
const NEWLINE = 0x0a;

/** Reads the whole lines of a log that another process writes and rotates. */
export class LogReader {
  private fd?: number;
  private position = 0;

  constructor(private readonly path: string) {}

  /** The last lines, with those of the file before if this one has just begun. Call it before `next`. */
  last(count: number): string[] {
    const lines = this.tail();
    if (lines.length >= count) return lines.slice(-count);
    const older = new LogReader(`${this.path}.1`);
    lines.unshift(...older.tail());
    older.close();
    return lines.slice(-count);
  }

  /** The lines that were added since the last call. */
  next(): string[] {
    const atPath = statSync(this.path, { bigint: true, throwIfNoEntry: false });
    const lines = this.read();
    if (!atPath || (this.fd !== undefined && fstatSync(this.fd, { bigint: true }).ino === atPath.ino))
      return lines;
    this.open();
    return [...lines, ...this.read()];
  }

  private tail(): string[] {
    this.open();
    if (this.fd === undefined) return [];
    const start = (this.position = Math.max(0, fstatSync(this.fd).size - TAIL_BYTES));
    // In the middle of a file, the first line is probably cut.
    return this.read().slice(start > 0 ? 1 : 0);
  }

  private read(): string[] {
    if (this.fd === undefined) return [];
    const { size } = fstatSync(this.fd);
    // Another program has emptied the file, as logrotate's "copytruncate" does.
    if (size < this.position) this.position = 0;
    const buffer = Buffer.alloc(size - this.position);
    readSync(this.fd, buffer, 0, buffer.length, this.position);
    const whole = buffer.subarray(0, buffer.lastIndexOf(NEWLINE) + 1);
    this.position += whole.length;
    return whole.toString().split(/\r?\n/).filter(Boolean);
  }

  /** A link to a pipe or a terminal has no lines to give, and opening it could block. */
  private open(): void {
    this.close();
    this.position = 0;
    if (statSync(this.path, { throwIfNoEntry: false })?.isFile()) this.fd = openSync(this.path, 'r');
  }

  private close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }
}
