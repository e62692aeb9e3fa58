// Keeps stdout and stderr from blocking the event loop. Node writes to a terminal synchronously, and to a pipe too
// once a child has inherited it, so a reader that pauses would otherwise stop the whole bot.
import { fstatSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { NonBlockingWriter, type StandardStream } from './non-blocking-writer.js';

const FLUSH_POLL_MS = 5;

const writers: NonBlockingWriter[] = [];
let warn: (message: string) => void = () => undefined;

/**
 * Sends all that is written to either stream through a `NonBlockingWriter`. The streams themselves are changed, so
 * that this covers Node's own warnings and the sandbox's prompt as well as the log.
 */
export function unblockOutput(): void {
  // Windows has no non-blocking mode for consoles or inherited pipes.
  if (process.platform === 'win32') return;
  const { stdout, stderr } = process;
  const forErrors = addWriter(stderr, 'stderr');
  redirect(stderr, forErrors);
  // With one destination, two backlogs could cut into each other's lines.
  redirect(stdout, isSameFile(stdout.fd, stderr.fd) ? forErrors : addWriter(stdout, 'stdout'));
}

/** The answer stays the same after the terminal has closed, since Node asks only when it first makes each stream. */
export const writesToTerminal = (): boolean => process.stdout.isTTY || process.stderr.isTTY;

/** Sets where the warning about dropped lines goes. */
export function onDroppedOutput(listener: (message: string) => void): void {
  warn = listener;
}

/** Waits until all output has been read, or for `timeoutMs` if that is sooner. */
export async function flushOutput(timeoutMs: number): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  while (writers.some((writer) => !writer.isIdle) && performance.now() < deadline) await delay(FLUSH_POLL_MS);
}

/** Drops and reports what nobody has read. Call it just before the exit. */
export function discardOutput(): void {
  for (const writer of writers) writer.discardBacklog();
}

function addWriter(stream: StandardStream, name: string): NonBlockingWriter {
  const writer = new NonBlockingWriter(stream, (lines) =>
    warn(
      `${lines} line(s) were dropped from ${name}, as nothing was reading it. The log files are not affected.`,
    ),
  );
  writers.push(writer);
  return writer;
}

function redirect(stream: NodeJS.WriteStream, writer: NonBlockingWriter): void {
  stream._writev = undefined;
  stream._write = (chunk: string | Buffer, encoding, done) => {
    writer.write(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : Buffer.from(chunk));
    done();
  };
}

function isSameFile(first: number, second: number): boolean {
  const [a, b] = [fstatSync(first), fstatSync(second)];
  return a.ino !== 0 && a.ino === b.ino && a.dev === b.dev;
}
