import { closeSync, fstatSync, mkdirSync, openSync, renameSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import winston from 'winston';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import type { LogEntry } from './log.js';
import { escapeForTerminal } from './terminal.js';

const ROTATE_AT = 10 * 1024 * 1024;
const OLD_FILES = 4;

/**
 * Writes `bot.log` and `error.log`. `onTrouble` is told when a file cannot be written; later entries are tried again.
 */
export function logFiles(folder: string, onTrouble: (message: string) => void): (entry: LogEntry) => void {
  const transport = (name: string, level: string, render: (entry: LogEntry) => string): winston.transport =>
    new winston.transports.Stream({
      level,
      stream: rotatingFile(folder, name, onTrouble),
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

/**
 * Winston's own file transport buffers, which loses the lines that explain a death, and stops for good after
 * one failed write.
 */
function rotatingFile(folder: string, name: string, onTrouble: (message: string) => void): Writable {
  const path = join(folder, name);
  const open = (): number => {
    mkdirSync(folder, { recursive: true });
    return openSync(path, 'a', 0o600);
  };
  let file: number;
  try {
    file = open();
  } catch (error) {
    throw new SetupError(`Cannot open ${path} (${messageOf(error)}). Check that this user may write there.`);
  }
  return new Writable({
    write(line: Buffer, _encoding, done) {
      try {
        const { size, nlink } = fstatSync(file);
        const full = size > 0 && size + line.length > ROTATE_AT;
        if (full) shiftOldFiles(path);
        // No links: somebody has deleted the file.
        if (full || nlink === 0) {
          const old = file;
          file = open();
          closeSync(old);
        }
        writeSync(file, line);
      } catch (error) {
        onTrouble(`Cannot write to ${path} (${messageOf(error)}). If the disk is full, free some space.`);
      }
      done();
    },
  });
}

function shiftOldFiles(path: string): void {
  for (let age = OLD_FILES - 1; age >= 0; age--) {
    try {
      renameSync(age === 0 ? path : `${path}.${age}`, `${path}.${age + 1}`);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    }
  }
}
