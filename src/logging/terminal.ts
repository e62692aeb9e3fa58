import type { LogLevel } from '../util/log-levels.js';
import type { LogEntry } from './log.js';

// Control characters, line separators, and the marks that reverse the direction of text.
const UNSAFE_CHARACTERS = /[^\P{Cc}\n\t]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Escapes the characters that could control a terminal. Further lines are indented, so that none can pose as an entry. */
export function escapeForTerminal(text: string): string {
  return text
    .replaceAll('\r\n', '\n')
    .replace(UNSAFE_CHARACTERS, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replaceAll('\n', '\n    ');
}

const COLOURS: Record<LogLevel, number> = { error: 31, warn: 33, info: 36, debug: 90 };

export function wantsColour(stream: { isTTY?: boolean }): boolean {
  return stream.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

/** `09:41:07 dice: Loaded.` The detail, such as a stack, is left to `error.log`. */
export function terminalLine({ time, level, source, message }: LogEntry, colour: boolean): string {
  const paint = (code: number, text: string): string => (colour ? `\x1b[${code}m${text}\x1b[0m` : text);
  const label = `${level === 'info' ? '' : `${level.toUpperCase()} `}${escapeForTerminal(source)}:`;
  return `${paint(90, new Date(time).toTimeString().slice(0, 8))} ${paint(COLOURS[level], label)} ${escapeForTerminal(message)}\n`;
}
