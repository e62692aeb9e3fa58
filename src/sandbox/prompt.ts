import { readFileSync, writeFileSync } from 'node:fs';
import { clearScreenDown, createInterface, cursorTo, moveCursor, type Interface } from 'node:readline';
import { deferred } from '../util/deferred.js';
import type { SandboxConsole } from './console.js';

const MAX_HISTORY_LINES = 500;

/** The line being typed, with completion and history. It stays below whatever is printed meanwhile. */
export class Prompt {
  private readonly ending = deferred<'left' | 'interrupted'>();
  /** Resolves when the prompt has closed, and says whether Ctrl-C closed it. */
  readonly ended = this.ending.promise;
  // With the answers sent to a file, the prompt stays on the screen.
  private readonly output = process.stdout.isTTY ? process.stdout : process.stderr;
  private readonly readline: Interface;
  private isShown = false;
  private isClosed = false;

  constructor(
    private readonly terminal: SandboxConsole,
    historyFile: string,
  ) {
    this.readline = createInterface({
      input: process.stdin,
      output: this.output,
      completer: (line: string) => terminal.complete(line),
      history: readHistory(historyFile),
      historySize: MAX_HISTORY_LINES,
      removeHistoryDuplicates: true,
    });
    this.readline.on('history', (lines) => writeHistory(historyFile, lines));
    this.readline.on('line', (line) => this.enter(line));
    this.readline.on('SIGINT', () => {
      this.ending.resolve('interrupted');
      this.close();
    });
    this.readline.once('close', () => {
      this.isClosed = true;
      this.erase();
      this.ending.resolve('left');
    });
    this.show();
  }

  close(): void {
    this.readline.close();
  }

  writeAbove(stream: NodeJS.WriteStream, text: string): void {
    const isInTheWay = this.isShown && stream.isTTY;
    if (isInTheWay) this.erase();
    stream.write(text);
    if (isInTheWay) this.show();
  }

  private enter(line: string): void {
    this.isShown = false;
    if (this.isClosed || this.terminal.enter(line) === 'quit') this.close();
    else this.show();
  }

  private show(): void {
    // Before it draws, readline moves up by the rows that it last drew. Those are erased, and the log is there instead.
    Object.assign(this.readline, { prevRows: 0 });
    this.readline.setPrompt(this.terminal.prompt);
    this.readline.prompt(true);
    this.isShown = this.readline.terminal;
  }

  /** Clears every row of the prompt and its input, and leaves the cursor where the prompt began. */
  private erase(): void {
    if (!this.isShown) return;
    this.isShown = false;
    moveCursor(this.output, 0, -this.readline.getCursorPos().rows);
    cursorTo(this.output, 0);
    clearScreenDown(this.output);
  }
}

/** The file has the newest line last, as a shell's does. Readline has it first. */
function readHistory(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').split(/\r?\n/).filter(Boolean).reverse().slice(0, MAX_HISTORY_LINES);
  } catch {
    return [];
  }
}

function writeHistory(file: string, lines: string[]): void {
  try {
    writeFileSync(file, `${lines.toReversed().join('\n')}\n`, { mode: 0o600 });
  } catch {
    // The history then lasts until the sandbox closes, which is no reason to interrupt the chat.
  }
}
