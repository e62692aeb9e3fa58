import { join } from 'node:path';
import winston from 'winston';
import type { LogEntry } from './log.js';
import { RotatingFile } from './rotating-file.js';
import { escapeForTerminal } from './terminal.js';

/** Writes `bot.log` and `error.log`. `onError` is told when a file cannot be written or rotated. */
export function logFiles(folder: string, onError: (message: string) => void): (entry: LogEntry) => void {
  const transport = (name: string, level: string, render: (entry: LogEntry) => string): winston.transport =>
    new winston.transports.Stream({
      level,
      stream: new RotatingFile(join(folder, name), onError),
      format: winston.format.printf(({ entry }) => render(entry as LogEntry)),
    });
  const logger = winston.createLogger({
    level: 'debug',
    format: winston.format((info) => info)(),
    transports: [
      transport('bot.log', 'debug', (entry) => JSON.stringify(entry)),
      transport('error.log', 'warn', forPeople),
    ],
  });
  return (entry) => void logger.log({ level: entry.level, message: entry.message, entry });
}

function forPeople({ time, level, source, message, detail }: LogEntry): string {
  return escapeForTerminal(
    `${time} ${level.toUpperCase()} ${source}: ${message}${detail ? `\n${detail}` : ''}`,
  );
}
