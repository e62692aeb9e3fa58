import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { LogEntry } from '../logging/log.js';
import { LogReader } from '../logging/log-reader.js';
import { escapeForTerminal, terminalLine, wantsColour } from '../logging/terminal.js';
import { asRecord, parseJson } from '../util/json.js';
import { CommandError } from './exit-status.js';
import { localTime } from './output.js';

const SHOWN_ENTRIES = 50;
const POLL_MS = 200;

/** With `follow`, it goes on through rotations and restarts, until it is interrupted or its reader has gone. */
export async function showLogs(home: string, follow = false): Promise<void> {
  const path = join(home, 'logs', 'bot.log');
  if (!follow && !existsSync(path))
    throw new CommandError(`There is no ${path} yet. Start the bot, or name its home with --home.`);
  let hasReader = true;
  process.stdout.on('error', () => (hasReader = false));
  const show = (lines: string[]): Promise<unknown> =>
    new Promise((resolve) => process.stdout.write(lines.map(render).join(''), resolve));
  const reader = new LogReader(path);
  await show(reader.last(SHOWN_ENTRIES));
  while (follow && hasReader) {
    await delay(POLL_MS);
    const lines = reader.next();
    if (lines.length > 0) await show(lines);
  }
}

/** A line that is no entry, as a full disk can leave, is shown as it is. */
function render(line: string): string {
  const entry = asRecord(parseJson(line));
  const isEntry = ['time', 'level', 'source', 'message'].every((key) => typeof entry[key] === 'string');
  if (!isEntry) return `${escapeForTerminal(line)}\n`;
  const [day] = localTime(new Date(entry.time as string)).split(' ');
  return `${day} ${terminalLine(entry as unknown as LogEntry, wantsColour(process.stdout))}`;
}
