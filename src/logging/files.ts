import { join } from 'node:path';
import winston from 'winston';
import type { LogEntry } from './log.js';
import { RotatingFile, type WriteErrorListener } from './rotating-file.js';
import { escapeForTerminal } from './terminal.js';

export interface LogFiles {
  write: (entry: LogEntry) => void;
  /** Lets go of a file that another program has renamed, without waiting for the next entry. */
  reopen: () => void;
}

/** Writes `bot.log` and `error.log`. `onError` is told when a file cannot be written or rotated. */
export function logFiles(folder: string, onError: WriteErrorListener): LogFiles {
  const files: RotatingFile[] = [];
  const transport = (name: string, level: string, render: (entry: LogEntry) => string): winston.transport => {
    const stream = new RotatingFile(join(folder, name), onError);
    files.push(stream);
    const format = winston.format.printf(({ entry }) => render(entry as LogEntry));
    return new winston.transports.Stream({ level, stream, format });
  };
  const logger = winston.createLogger({
    level: 'debug',
    format: winston.format((info) => info)(),
    transports: [
      transport('bot.log', 'debug', (entry) => JSON.stringify(entry)),
      transport('error.log', 'warn', forPeople),
    ],
  });
  return {
    write: (entry) => void logger.log({ level: entry.level, message: entry.message, entry }),
    reopen: () => files.forEach((file) => file.reopenIfDue()),
  };
}

function forPeople({ time, level, source, message, detail }: LogEntry): string {
  return escapeForTerminal(
    `${time} ${level.toUpperCase()} ${source}: ${message}${detail ? `\n${detail}` : ''}`,
  );
}
