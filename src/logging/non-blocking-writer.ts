import { writeSync } from 'node:fs';
import { codeOf } from '../util/errors.js';

const MAX_BACKLOG_BYTES = 1024 * 1024;
const MAX_RETRY_MS = 200;

/** What the writer needs of `process.stdout` or `process.stderr`. A stream to a file has no `_handle`. */
export interface StandardStream {
  fd: number;
  isTTY?: boolean;
  _handle?: { setBlocking?(blocking: boolean): unknown };
}

/**
 * Writes to a pipe or terminal without ever waiting for its reader. What the reader does not take is kept, up to a
 * limit, and then dropped until the reader has caught up.
 *
 * A write in the thread pool or in a worker would not do: the process cannot exit while such a write is stuck.
 */
export class NonBlockingWriter {
  private backlog: Buffer[] = [];
  private backlogBytes = 0;
  private droppedLines = 0;
  private retryMs = 1;
  private retryTimer?: NodeJS.Timeout;

  /** @param onDropped Gets the number of lines that were dropped, once the dropping has ended. */
  constructor(
    private readonly stream: StandardStream,
    private readonly onDropped: (lines: number) => void,
  ) {}

  get isIdle(): boolean {
    return this.backlog.length === 0;
  }

  write(chunk: Buffer): void {
    if (this.droppedLines > 0 || this.backlogBytes >= MAX_BACKLOG_BYTES) {
      this.droppedLines += countLines(chunk);
      return;
    }
    this.backlog.push(chunk);
    this.backlogBytes += chunk.length;
    this.writeBacklog();
  }

  /** Drops what is still waiting, and reports it with the other dropped lines. */
  discardBacklog(): void {
    for (const chunk of this.backlog) this.droppedLines += countLines(chunk);
    this.clearBacklog();
    this.reportDropped();
  }

  private writeBacklog(): void {
    const { fd, isTTY, _handle: handle } = this.stream;
    // The mode is set each time, since a child that inherits the descriptor, as esbuild's does, resets it for us too.
    handle?.setBlocking?.(false);
    try {
      for (let chunk = this.backlog[0]; chunk; chunk = this.backlog[0]) {
        const written = writeSync(fd, chunk);
        this.backlogBytes -= written;
        this.retryMs = 1;
        if (written < chunk.length) this.backlog[0] = chunk.subarray(written);
        else this.backlog.shift();
      }
    } catch (error) {
      // Any other error means that the reader has gone for good, which is no reason to leave the chat.
      if (codeOf(error) !== 'EAGAIN') this.clearBacklog();
    }
    // The shell may share the terminal's descriptor, and expects it to block.
    if (isTTY) handle?.setBlocking?.(true);
    if (!this.isIdle || this.droppedLines > 0) this.retryLater();
  }

  private retryLater(): void {
    this.retryTimer ??= setTimeout(() => {
      this.retryTimer = undefined;
      this.retryMs = Math.min(this.retryMs * 2, MAX_RETRY_MS);
      if (this.isIdle) this.reportDropped();
      else this.writeBacklog();
    }, this.retryMs).unref();
  }

  private clearBacklog(): void {
    this.backlog = [];
    this.backlogBytes = 0;
  }

  private reportDropped(): void {
    const lines = this.droppedLines;
    this.droppedLines = 0;
    if (lines > 0) this.onDropped(lines);
  }
}

function countLines(chunk: Buffer): number {
  let lines = 0;
  for (let end = chunk.indexOf('\n'); end !== -1; end = chunk.indexOf('\n', end + 1)) lines++;
  return lines;
}
