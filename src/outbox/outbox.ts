import { randomUUID } from 'node:crypto';
import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import type { Part } from '../networks/adapter.js';
import { MAX_PARTS } from '../networks/split.js';
import type { Receipt } from '../protocol/receipt.js';
import type { Clock } from '../util/clock.js';
import { deferred, type Deferred } from '../util/deferred.js';
import { RefusedError } from '../util/errors.js';
import { FairQueue } from './fair-queue.js';
import type { OutboxTable, StoredMessage } from './outbox-table.js';

/** The name under which an adapter's own frames take their turns. No module's name has a slash. */
export const ADAPTER = '/adapter';

const DEFAULT_EXPIRY = 600;
const MOST_BYTES = 64 * 1024 * 1024;

export interface Posting {
  module: string;
  lane: string;
  parts: Part[];
  /** In seconds. */
  expires?: number;
  /** Called as each part goes out, and again with its receipt. */
  onPart?: (receipt?: Receipt) => void;
}

export interface WaitingMessage extends StoredMessage, Pick<Posting, 'onPart'> {
  receipts: Receipt[];
  outcome: Deferred<Receipt[]>;
  /** On the monotonic clock. */
  notBefore: number;
  inFlight: boolean;
  /** Tries of its first part whose fate was unknown. */
  doubts: number;
  /** Why a part was passed over, which fails the message once the others are sent. */
  loss?: Error;
}

export interface OutboxLine {
  module: string;
  lane: string;
  parts: number;
  expires: string;
}

/** One account's waiting messages: in turn, capped, and on disk. The sender takes them from here. */
export class Outbox {
  sent = 0;
  failed = 0;
  /** Called whenever something is added. */
  onPost: () => void = () => undefined;
  private readonly queue = new FairQueue<WaitingMessage>();
  private readonly held = new Map<string, { parts: number; bytes: number; warn: (text: string) => void }>();
  private emptied?: Deferred<void>;

  constructor(
    private readonly table: OutboxTable,
    private readonly clock: Clock,
    private readonly logFor: (module: string) => Logger,
  ) {
    for (const { interrupted, ...stored } of table.load()) {
      const message = this.add(stored);
      if (interrupted && !message.parts[0]!.idempotent) {
        this.losePart(message, new Error('the daemon stopped while it was being sent'));
      }
    }
  }

  /** Throws if the module may not add this much. */
  checkRoom(module: string, parts: number, bytes = 0): void {
    const held = this.heldBy(module);
    if (module === ADAPTER || (held.parts + parts <= MAX_PARTS && held.bytes + bytes <= MOST_BYTES)) return;
    const limit = held.parts + parts > MAX_PARTS ? `${MAX_PARTS} parts` : `${MOST_BYTES / 1024 / 1024} MB`;
    const text = `The outbox is full: ${module} may have ${limit} waiting. Send less, or await delivered() in between.`;
    held.warn(text);
    throw new RefusedError(text);
  }

  /** Returns once the message is stored, and throws if it cannot be. The promise is for its delivery. */
  post({ module, lane, parts, expires = DEFAULT_EXPIRY, onPart }: Posting): Promise<Receipt[]> {
    if (parts.length === 0) return Promise.resolve([]);
    const stored: StoredMessage = {
      id: randomUUID(),
      module,
      lane: lane.toLowerCase(),
      expires: Math.min(Math.ceil(this.clock.now() + expires * 1000), 8e15),
      parts: parts.map(({ payload, idempotent = false }, position) => ({
        payload: JSON.stringify(payload),
        idempotent,
        position,
        tries: 0,
      })),
    };
    this.checkRoom(module, parts.length, sizeOf(stored.parts));
    if (module !== ADAPTER) this.table.insert(stored);
    const { outcome } = this.add(stored, onPart);
    this.onPost();
    return outcome.promise;
  }

  /** The message whose first part should go now. */
  next(isReady: (message: WaitingMessage) => boolean): WaitingMessage | undefined {
    const now = this.clock.monotonic();
    return this.queue.next((message) => message.notBefore <= now && isReady(message));
  }

  /** Says whether that is on record. If not, the part must not go: a restart would send it again. */
  setInFlight(message: WaitingMessage, inFlight: boolean): boolean {
    const recorded = this.table.setInFlight(message.parts[0]!, inFlight);
    message.inFlight = inFlight && recorded;
    return recorded;
  }

  deliverPart(message: WaitingMessage, receipt: Receipt): void {
    this.sent++;
    message.receipts.push((message.previous = receipt));
    this.takeParts(message, 1);
  }

  /** Passes over a part that may or may not have arrived. */
  losePart(message: WaitingMessage, cause: Error): void {
    this.failed++;
    message.loss = new Error(`A message may not have arrived, and is not sent again: ${cause.message}`);
    this.warn(message, message.loss.message);
    this.takeParts(message, 1);
  }

  /** Gives up on all that is left of a message. */
  drop(message: WaitingMessage, cause: Error): void {
    this.failed += message.parts.length;
    message.loss = cause;
    this.takeParts(message, message.parts.length);
  }

  refuse(message: WaitingMessage, cause: Error): void {
    this.warn(message, `A message to ${message.lane} was refused: ${cause.message}`);
    this.drop(message, cause);
  }

  expire(): void {
    const now = this.clock.now();
    const expired = this.queue.items().filter((message) => message.expires <= now && !message.inFlight);
    for (const message of expired)
      this.drop(message, new Error('The message expired before it could be sent.'));
    for (const module of new Set(expired.map((message) => message.module))) {
      const count = expired.filter((message) => message.module === module).length;
      this.logFor(module).warn(`${count} message(s) expired before they could be sent.`);
    }
  }

  /** Drops what waits, from one module or from all, and gives the number of parts. */
  flush(module: string | undefined, cause: Error): number {
    const before = this.failed;
    for (const message of this.queue.items(module)) {
      if (!message.inFlight && (message.module !== ADAPTER || module === ADAPTER)) this.drop(message, cause);
    }
    return this.failed - before;
  }

  get isEmpty(): boolean {
    return this.queue.isEmpty;
  }

  get size(): number {
    return [...this.held.values()].reduce((sum, held) => sum + held.parts, 0);
  }

  whenEmpty(): Promise<void> {
    return this.isEmpty ? Promise.resolve() : (this.emptied ??= deferred()).promise;
  }

  list(): OutboxLine[] {
    return this.queue.items().map(({ module, lane, parts, expires }) => ({
      module: module === ADAPTER ? '(adapter)' : module,
      lane,
      parts: parts.length,
      expires: new Date(expires).toISOString(),
    }));
  }

  private add(stored: StoredMessage, onPart?: Posting['onPart']): WaitingMessage {
    const outcome = deferred<Receipt[]>();
    const message: WaitingMessage = {
      ...stored,
      onPart,
      outcome,
      receipts: [],
      notBefore: 0,
      inFlight: false,
      doubts: 0,
    };
    const held = this.heldBy(message.module);
    held.parts += message.parts.length;
    held.bytes += sizeOf(message.parts);
    this.queue.push(message);
    return message;
  }

  private takeParts(message: WaitingMessage, count: number): void {
    const gone = message.parts.splice(0, count);
    const held = this.heldBy(message.module);
    held.parts -= gone.length;
    held.bytes -= sizeOf(gone);
    message.inFlight = false;
    message.doubts = 0;
    this.table.remove(gone, message);
    if (message.parts.length > 0) return;
    this.queue.remove(message);
    if (message.loss) message.outcome.reject(message.loss);
    else message.outcome.resolve(message.receipts);
    if (this.isEmpty) {
      this.emptied?.resolve();
      this.emptied = undefined;
    }
  }

  /** An adapter explains its own failures. */
  private warn(message: WaitingMessage, text: string): void {
    if (message.module !== ADAPTER) this.logFor(message.module).warn(text);
  }

  private heldBy(module: string): { parts: number; bytes: number; warn: (text: string) => void } {
    if (!this.held.has(module)) {
      this.held.set(module, { parts: 0, bytes: 0, warn: throttled(this.logFor(module).warn) });
    }
    return this.held.get(module)!;
  }
}

const sizeOf = (parts: { payload: string }[]): number =>
  parts.reduce((sum, part) => sum + part.payload.length, 0);
