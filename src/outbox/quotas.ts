import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import { MAX_PARTS } from '../networks/split.js';
import { RefusedError } from '../util/errors.js';
import type { StoredMessage, WaitingPart } from './outbox-table.js';

/** Messages that wait for a person are counted apart, so that people who never return cannot silence a module. */
const MAX_PARTS_WAITING_FOR_PEOPLE = 10_000;
const MAX_BYTES = 64 * 1024 * 1024;

type Owner = Pick<StoredMessage, 'module' | 'waitFor'>;

interface Usage {
  parts: number;
  bytes: number;
  warn: (text: string) => void;
}

/** Counts what each module has waiting in one outbox, and refuses more than it may have. */
export class Quotas {
  totalParts = 0;
  private readonly usage = new Map<string, Usage>();

  constructor(private readonly logFor: (module: string) => Logger) {}

  /** Throws if the module may not add this much. */
  check(owner: Owner, parts: number, bytes: number): void {
    const usage = this.usageOf(owner);
    const maxParts = owner.waitFor ? MAX_PARTS_WAITING_FOR_PEOPLE : MAX_PARTS;
    const tooMany = usage.parts + parts > maxParts;
    if (!tooMany && usage.bytes + bytes <= MAX_BYTES) return;
    const limit = tooMany ? `${maxParts} parts` : `${MAX_BYTES / 1024 / 1024} MB`;
    const text = `The outbox is full: ${owner.module} may have ${limit} waiting. Send less, or await delivered() in between.`;
    usage.warn(text);
    throw new RefusedError(text);
  }

  add(owner: Owner, parts: WaitingPart[]): void {
    this.change(owner, parts.length, sizeOf(parts));
  }

  remove(owner: Owner, parts: WaitingPart[]): void {
    this.change(owner, -parts.length, -sizeOf(parts));
  }

  private change(owner: Owner, parts: number, bytes: number): void {
    const usage = this.usageOf(owner);
    usage.parts += parts;
    usage.bytes += bytes;
    this.totalParts += parts;
  }

  private usageOf({ module, waitFor }: Owner): Usage {
    const key = waitFor ? `${module}/waiting` : module;
    if (!this.usage.has(key))
      this.usage.set(key, { parts: 0, bytes: 0, warn: throttled(this.logFor(module).warn) });
    return this.usage.get(key)!;
  }
}

export const sizeOf = (parts: WaitingPart[]): number =>
  parts.reduce((sum, part) => sum + part.payload.length, 0);
