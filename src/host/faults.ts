import { inspect } from 'node:util';
import type { Fault } from '../protocol/fault.js';
import type { ThreadSpec } from '../protocol/thread-spec.js';
import { messageOf } from '../util/errors.js';

const MAX_FAULT_CHARS = 10_000;

export const overMemory = (spec: ThreadSpec): string =>
  `It used more than its ${spec.memoryMb} MB of memory. Look for something that only grows, or raise "memory_mb".`;

/** Describes anything that a module threw, however odd. */
export function faultOf(lead: string, thrown: unknown): Fault {
  try {
    if (!(thrown instanceof Error))
      return { message: `${lead}: ${inspect(thrown)}`.slice(0, MAX_FAULT_CHARS) };
    const frames = String(thrown.stack ?? '')
      .split('\n')
      .filter((line) => /^\s+at /.test(line));
    const name = thrown.name === 'Error' ? '' : `${thrown.name}: `;
    return {
      message: `${lead}: ${name}${messageOf(thrown)}`.slice(0, MAX_FAULT_CHARS),
      stack: frames.join('\n').slice(0, MAX_FAULT_CHARS),
    };
  } catch {
    return { message: `${lead}: a value that cannot be shown` };
  }
}

export const stackHere = (): string => faultOf('', new Error()).stack ?? '';
