import { escapeForTerminal } from '../logging/terminal.js';

const writeTo = (stream: NodeJS.WriteStream, lines: string[]): void =>
  void stream.write(lines.map((line) => `${escapeForTerminal(line)}\n`).join(''));

/** Prints a command's result. Names and errors come from outside, so control characters are escaped. */
export const print = (...lines: string[]): void => writeTo(process.stdout, lines);

export const printError = (text: string): void => writeTo(process.stderr, text.split('\n'));

/** Lines with their cells in columns. */
export function table(rows: string[][]): string[] {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(width(column)))
      .join('  ')
      .trimEnd(),
  );
}

/** `2031-05-17 09:41:07`, in the machine's time zone. */
export function localTime(time: Date): string {
  const day = [time.getFullYear(), time.getMonth() + 1, time.getDate()];
  return `${day.map((part) => String(part).padStart(2, '0')).join('-')} ${time.toTimeString().slice(0, 8)}`;
}
