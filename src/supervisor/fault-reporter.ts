import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ModuleError } from '../api/status.js';
import type { LogFactory, Logger } from '../logging/log.js';
import type { Fault } from '../protocol/fault.js';
import type { LogLevel } from '../util/log-levels.js';
import { distFile } from '../util/package.js';

/** Frames that say nothing about the module. */
const NOISE = /node:|<anonymous>:|\(<anonymous>\)|[\\/]piscina[\\/]/;

/** Logs a module's faults with the line in its own source, and remembers the last. */
export class FaultReporter {
  lastError?: ModuleError;
  /** The files that the module is made of. */
  sources: string[] = [];
  readonly log: Logger;

  constructor(
    module: string,
    private readonly home: string,
    private readonly logs: LogFactory,
  ) {
    this.log = logs.for(module);
  }

  /** @param consequence What happens now, as a sentence. Gives the line that was logged, without it. */
  error(fault: Fault, consequence = ''): string {
    const { message, location, source } = this.write('error', fault, consequence);
    const hide = (text: string): string => this.logs.hideSecrets(text);
    this.lastError = {
      time: new Date().toISOString(),
      message: hide(message),
      location,
      source: source && hide(source),
    };
    return hide(`${location ?? this.entry}: ${message}`);
  }

  write(level: LogLevel, { message, stack = '' }: Fault, consequence = ''): Omit<ModuleError, 'time'> {
    const frames = stack.split('\n').filter((frame) => !NOISE.test(frame) && !frame.includes(distFile('')));
    const place = this.locate(frames);
    const sentence = consequence && !/[.?!]$/.test(message) ? `${message}.` : message;
    const detail = [place?.source, ...(frames.length > 1 ? frames.map((frame) => `  ${frame.trim()}`) : [])];
    this.log[level](
      `${place?.location ?? this.entry}: ${sentence} ${consequence}`.trimEnd(),
      detail.filter(Boolean).join('\n'),
    );
    return { message, ...place };
  }

  private get entry(): string {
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

function lineOf(file: string, line: number): string | undefined {
  try {
    return readFileSync(file, 'utf8').split('\n', line)[line - 1]?.trim().slice(0, 200);
  } catch {
    return undefined;
  }
}
