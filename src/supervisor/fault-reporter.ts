import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ModuleError } from '../api/status.js';
import type { LogFactory, Logger } from '../logging/log.js';
import type { TroubleListener } from '../logging/trouble.js';
import type { Fault } from '../protocol/fault.js';
import { systemClock } from '../util/clock.js';
import type { LogLevel } from '../util/log-levels.js';
import { distFile } from '../util/package.js';
import { remedyFor } from './remedies.js';
import { decodeSource } from './source-text.js';

/** A file that is still being written gets this long to be completed before its mistake is logged. */
const SAVE_GRACE_MS = 1000;
/** Stack frames that say nothing about the module. */
const INTERNAL_FRAME = /node:|<anonymous>:|\(<anonymous>\)|[\\/]piscina[\\/]/;

/** Logs a module's faults with the line in its own source, and remembers the last. */
export class FaultReporter {
  lastError?: ModuleError;
  /** The files that the module is made of. */
  sources: string[] = [];
  readonly log: Logger;
  private cancelTimer?: () => void;

  constructor(
    private readonly module: string,
    private readonly home: string,
    private readonly logs: LogFactory,
    private readonly onTrouble?: TroubleListener,
  ) {
    this.log = logs.for(module);
  }

  /**
   * Logs a fault, and returns its place and message as one line.
   * @param consequence What happens now, as a sentence for the log.
   */
  error(fault: Fault, consequence = ''): string {
    const { message, location, source } = this.write('error', fault, consequence);
    const hide = (text: string): string => this.logs.hideSecrets(text);
    this.lastError = {
      time: new Date().toISOString(),
      message: hide(message),
      location,
      source: source && hide(source),
    };
    return hide(`${location ?? this.entryFile}: ${message}`);
  }

  /** Like `error`, for a version that cannot be loaded. */
  mistake(fault: Fault, consequence?: string): string {
    const line = this.error(fault, consequence);
    this.alert('module_failed');
    return line;
  }

  /** Passes on the place of the last error. Its message stays in the log, as a module may put anything there. */
  alert(kind: 'module_disabled' | 'module_failed'): void {
    this.onTrouble?.({ kind, module: this.module, location: this.lastError?.location ?? this.entryFile });
  }

  /** Logs a mistake in a file that may be only half written, unless `cancelDelayed` is called first. */
  mistakeDelayed(fault: Fault, consequence?: string): void {
    this.cancelTimer = systemClock.after(SAVE_GRACE_MS, () => this.mistake(fault, consequence));
  }

  cancelDelayed(): void {
    this.cancelTimer?.();
  }

  write(
    level: LogLevel,
    { message: symptom, stack = '' }: Fault,
    consequence = '',
  ): Omit<ModuleError, 'time'> {
    const frames = stack
      .split('\n')
      .filter((frame) => !INTERNAL_FRAME.test(frame) && !frame.includes(distFile('')));
    const place = this.locate(frames);
    const remedy = remedyFor(symptom, stack, place?.source);
    const message = remedy ? `${asSentence(symptom)} ${remedy}` : symptom;
    const sentence = consequence ? asSentence(message) : message;
    const detail = [place?.source, ...(frames.length > 1 ? frames.map((frame) => `  ${frame.trim()}`) : [])];
    this.log[level](
      `${place?.location ?? this.entryFile}: ${sentence} ${consequence}`.trimEnd(),
      detail.filter(Boolean).join('\n'),
    );
    return { message, ...place };
  }

  private get entryFile(): string {
    return relative(this.home, this.sources[0] ?? '');
  }

  private locate(frames: string[]): { location: string; source?: string } | undefined {
    for (const frame of frames) {
      const [, path = '', line, column] = /^(.*):(\d+):(\d+)\)?$/.exec(frame) ?? [];
      const file = this.sources.find(
        (source) => path.endsWith(source) || path.endsWith(pathToFileURL(source).href),
      );
      if (file)
        return {
          location: `${relative(this.home, file)}:${line}:${column}`,
          source: lineOf(file, Number(line)),
        };
    }
    return undefined;
  }
}

const asSentence = (text: string): string => (/[.?!]$/.test(text) ? text : `${text}.`);

function lineOf(file: string, line: number): string | undefined {
  try {
    return decodeSource(readFileSync(file)).text.split('\n', line)[line - 1]?.trim().slice(0, 200);
  } catch {
    return undefined;
  }
}
