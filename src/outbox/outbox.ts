import { randomUUID } from 'node:crypto';
import type { Logger } from '../logging/log.js';
import type { Part } from '../networks/adapter.js';
import type { Receipt } from '../protocol/receipt.js';
import type { Clock } from '../util/clock.js';
import { deferred, type Deferred } from '../util/deferred.js';
import { RefusedError } from '../util/errors.js';
import { FairQueue, type QueueItem } from './fair-queue.js';
import type { OutboxTable, StoredMessage, WaitFor, WaitingPart } from './outbox-table.js';
import { Quotas, sizeOf } from './quotas.js';

/** The module name under which an adapter queues its own frames. No real module's name has a slash. */
export const ADAPTER = '/adapter';

const DEFAULT_EXPIRY_SECONDS = 600;

export interface NewMessage extends QueueItem {
  parts: Part[];
  /** Holds the message, until it expires, while `Adapter.isPresent` says that this person would not see it. */
  waitFor?: WaitFor;
  /** In seconds. */
  expires?: number;
  /** Called as each part goes out, and again with its receipt. */
  onPart?: (receipt?: Receipt) => void;
}

export interface WaitingMessage extends StoredMessage, Pick<NewMessage, 'onPart'> {
  receipts: Receipt[];
  outcome: Deferred<Receipt[]>;
  /** The earliest time for the next try, on the monotonic clock. */
  notBefore: number;
  inFlight: boolean;
  /** The tries of its first part that may or may not have arrived: how many, and when the first began. */
  unconfirmed?: { count: number; since: number };
  /** Why the latest try of its first part failed. */
  lastError?: Error;
  /** Set if the message was flushed while a part was in flight. That part is not tried again. */
  cancelled?: Error;
  /** Why a part was not delivered. The message is rejected with this once no part is left. */
  failure?: Error;
}

export interface OutboxEntry {
  module: string;
  /** Empty for raw frames and the adapter's own. */
  chat: string;
  parts: number;
  expires: string;
}

/** One account's waiting messages, which are stored on disk and limited for each module. The sender takes them in turn. */
export class Outbox {
  sent = 0;
  failed = 0;
  /** Called whenever something is added. */
  onPost: () => void = () => undefined;
  private readonly queue = new FairQueue<WaitingMessage>();
  private readonly quotas: Quotas;
  private emptied?: Deferred<void>;

  constructor(
    private readonly table: OutboxTable,
    private readonly clock: Clock,
    private readonly logFor: (module: string) => Logger,
  ) {
    this.quotas = new Quotas(logFor);
    for (const { interrupted, ...stored } of table.load()) {
      const message = this.add(stored);
      if (interrupted && !message.parts[0]!.idempotent) {
        this.losePart(message, new Error('the daemon stopped while it was being sent'));
      }
    }
  }

  /** Throws if the module may not add this much. */
  checkRoom(module: string, parts: number, bytes = 0, waitFor?: WaitFor): void {
    if (module !== ADAPTER) this.quotas.check({ module, waitFor }, parts, bytes);
  }

  /** Returns once the message is stored, and throws if it cannot be. The promise is for its delivery. */
  post({ parts, expires = DEFAULT_EXPIRY_SECONDS, onPart, ...address }: NewMessage): Promise<Receipt[]> {
    const { module, waitFor } = address;
    if (parts.length === 0) return Promise.resolve([]);
    const stored: StoredMessage = {
      id: randomUUID(),
      ...address,
      expires: Math.min(Math.ceil(this.clock.now() + expires * 1000), 8e15),
      parts: parts.map(({ payload, idempotent = false }, position) => ({
        payload: JSON.stringify(payload),
        idempotent,
        position,
        tries: 0,
      })),
    };
    this.checkRoom(module, parts.length, sizeOf(stored.parts), waitFor);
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

  /** Records a try of the first part. If that fails, the part must not go, since a restart would send it again. */
  beginTry(message: WaitingMessage): boolean {
    const part = message.parts[0]!;
    message.inFlight = this.table.markInFlight({ ...part, tries: part.tries + 1 });
    if (message.inFlight) part.tries++;
    return message.inFlight;
  }

  /** Returns the part in flight to the queue, to be tried again after a delay. */
  retryPart(message: WaitingMessage, cause: Error, delayMs: number): void {
    if (message.cancelled) return this.drop(message, message.cancelled);
    message.inFlight = false;
    message.lastError = cause;
    message.notBefore = this.clock.monotonic() + delayMs;
    this.table.markWaiting(message.parts[0]!);
  }

  deliverPart(message: WaitingMessage, receipt: Receipt): void {
    this.sent++;
    message.receipts.push((message.previous = receipt));
    this.removeParts(message, 1);
  }

  /** Skips a part that may or may not have arrived. */
  losePart(message: WaitingMessage, cause: Error): void {
    this.failed++;
    message.failure = new Error(`A message may not have arrived, and is not sent again: ${cause.message}`);
    this.warn(message, message.failure.message);
    this.removeParts(message, 1);
  }

  /** Gives up on all that is left of a message. */
  drop(message: WaitingMessage, cause: Error): void {
    this.failed += message.parts.length;
    message.failure = cause;
    this.removeParts(message, message.parts.length);
  }

  refuse(message: WaitingMessage, cause: Error): void {
    this.warn(message, `A message to ${message.orderingKey || 'the server'} was refused: ${cause.message}`);
    this.drop(message, cause);
  }

  expire(): void {
    const now = this.clock.now();
    const expired = this.queue.items().filter((message) => message.expires <= now && !message.inFlight);
    for (const module of new Set(expired.map((message) => message.module))) {
      const own = expired.filter((message) => message.module === module);
      this.logFor(module).warn(
        `${own.length} message(s) expired before they could be sent.${lastTryOf(own[0]!)}`,
      );
    }
    for (const message of expired)
      this.drop(message, new Error(`The message expired before it could be sent.${lastTryOf(message)}`));
  }

  /** The module's messages that wait for the person with that folded id. */
  waitingFor(module: string, user: string): { id: string; note?: string }[] {
    return this.queue
      .items(module)
      .flatMap(({ id, waitFor, inFlight }) =>
        waitFor?.user === user && !inFlight ? { id, note: waitFor.note } : [],
      );
  }

  /** Drops one of the module's messages, and says whether it was still waiting. */
  withdraw(module: string, id: string): boolean {
    const message = this.queue.items(module).find((each) => each.id === id && !each.inFlight);
    if (message) this.drop(message, new RefusedError('The message was cancelled.'));
    return message !== undefined;
  }

  /**
   * Drops what waits, from one module or from all, and gives the number of parts. A part in flight cannot be recalled.
   * A message that waits for a person is no part of a backlog, so it goes only if its module is named.
   */
  flush(module: string | undefined, cause: Error): number {
    const before = this.failed;
    for (const message of this.queue.items(module)) {
      if (module === undefined && (message.module === ADAPTER || message.waitFor)) continue;
      if (message.inFlight) this.cancel(message, cause);
      else this.drop(message, cause);
    }
    return this.failed - before;
  }

  /** Tells whoever waits for a delivery that it will not come in this run. The messages stay on disk. */
  abandon(cause: Error): void {
    for (const { outcome } of this.queue.items()) outcome.reject(cause);
    this.emptied?.resolve();
  }

  get isEmpty(): boolean {
    return this.queue.isEmpty;
  }

  get size(): number {
    return this.quotas.totalParts;
  }

  /** Resolves once nothing is left but messages that wait for a person, since those may stay for months. */
  whenEmpty(): Promise<void> {
    return this.onlyWaitsForPeople ? Promise.resolve() : (this.emptied ??= deferred()).promise;
  }

  list(): OutboxEntry[] {
    return this.queue.items().map(({ module, orderingKey, parts, expires }) => ({
      module: module === ADAPTER ? '(adapter)' : module,
      chat: orderingKey,
      parts: parts.length,
      expires: new Date(expires).toISOString(),
    }));
  }

  private add(stored: StoredMessage, onPart?: NewMessage['onPart']): WaitingMessage {
    const outcome = deferred<Receipt[]>();
    const message: WaitingMessage = {
      ...stored,
      onPart,
      outcome,
      receipts: [],
      notBefore: 0,
      inFlight: false,
    };
    this.quotas.add(message, message.parts);
    this.queue.push(message);
    return message;
  }

  /** Drops the parts behind the one in flight. */
  private cancel(message: WaitingMessage, cause: Error): void {
    const removed = message.parts.splice(1);
    message.cancelled = cause;
    if (removed.length > 0) message.failure = cause;
    this.failed += removed.length;
    this.release(message, removed);
  }

  private release(message: WaitingMessage, removed: WaitingPart[]): void {
    this.quotas.remove(message, removed);
    this.table.remove(removed, message);
  }

  /** Removes the first `count` parts, and settles the message if none is left. */
  private removeParts(message: WaitingMessage, count: number): void {
    this.release(message, message.parts.splice(0, count));
    message.inFlight = false;
    message.unconfirmed = message.lastError = undefined;
    if (message.parts.length > 0) return;
    this.queue.remove(message);
    if (message.failure) message.outcome.reject(message.failure);
    else message.outcome.resolve(message.receipts);
    if (this.emptied && this.onlyWaitsForPeople) {
      this.emptied.resolve();
      this.emptied = undefined;
    }
  }

  /** An adapter logs the failures of its own frames itself. */
  private warn(message: WaitingMessage, text: string): void {
    if (message.module !== ADAPTER) this.logFor(message.module).warn(text);
  }

  private get onlyWaitsForPeople(): boolean {
    return this.queue.items().every((message) => message.waitFor);
  }
}

function lastTryOf({ lastError, unconfirmed }: WaitingMessage): string {
  if (!lastError) return '';
  return ` ${unconfirmed ? 'It may have arrived unconfirmed. ' : ''}The last try ended with: ${lastError.message}`;
}
