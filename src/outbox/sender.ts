import type { Adapter } from '../networks/adapter.js';
import type { Link } from '../networks/link.js';
import { backoffDelay } from '../util/backoff.js';
import type { Clock } from '../util/clock.js';
import { FatalError, RefusedError, RetryError, toError } from '../util/errors.js';
import type { Json } from '../util/json.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { ADAPTER, type Outbox, type WaitingMessage } from './outbox.js';

/** How often to look again at messages that are held back, and at their expiry. */
const RECHECK_MS = 200;
const MIN_RESEND_DELAY_MS = 200;
const MAX_RESEND_DELAY_MS = 30_000;

/** `adapter` and `interval` are read at each use, as the owner may change the account. */
export interface SenderOptions {
  outbox: Outbox;
  adapter: Pick<Adapter, 'transmit' | 'isReady' | 'isPresent' | 'idempotencyWindowMs'>;
  clock: Clock;
  state: KeyValueState;
  /** In milliseconds. */
  interval: number;
  onFatal(error: FatalError): void;
}

/**
 * Paces all that an account sends. The interval runs from when the network has taken a part to when the next is
 * written, so no delay on the way can bring two parts closer together at the server.
 */
export class Sender {
  private link?: Link;
  private nextAt = 0;
  private sending?: Promise<void>;
  private cancelTimer?: () => void;
  private stopped = false;

  constructor(private readonly options: SenderOptions) {
    const { clock, state, outbox } = options;
    // The pause outlives a restart. It is bounded, since the wall clock may have been set back.
    const pause = state.get<{ from: number; length: number }>('pause');
    if (pause)
      this.nextAt = clock.monotonic() + Math.min(pause.length, pause.from + pause.length - clock.now());
    outbox.onPost = () => this.wakeSoon();
    this.wakeSoon();
  }

  useLink(link: Link): void {
    this.link = link;
    this.wakeSoon();
  }

  /** Starts nothing more, and resolves once the part in flight has settled. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.cancelTimer?.();
    await this.sending;
  }

  /** Undoes `stop`. The pause after the last part still holds. */
  resume(): void {
    this.stopped = false;
    this.wakeSoon();
  }

  /** Defers the wake-up, since the caller may be the adapter in the middle of handling a frame. */
  private wakeSoon(): void {
    queueMicrotask(() => this.wake());
  }

  private wake(): void {
    const { outbox, clock } = this.options;
    if (this.sending || this.stopped) return;
    this.cancelTimer?.();
    if (outbox.isEmpty) return;
    outbox.expire();
    const wait = this.nextAt - clock.monotonic();
    const isUp = this.link?.signal.aborted === false;
    const message = isUp && wait <= 0 ? outbox.next((head) => this.isReady(head)) : undefined;
    if (!message) {
      this.cancelTimer = clock.after(wait > 0 ? Math.min(wait, 1000) : RECHECK_MS, () => this.wake());
      return;
    }
    this.sending = this.send(message).finally(() => {
      this.sending = undefined;
      this.wake();
    });
  }

  private isReady(message: WaitingMessage): boolean {
    if (this.waitsForSomeoneAway(message)) return false;
    return this.options.adapter.isReady?.(JSON.parse(message.parts[0]!.payload) as Json) ?? true;
  }

  private waitsForSomeoneAway({ waitFor }: WaitingMessage): boolean {
    return waitFor !== undefined && this.options.adapter.isPresent?.(waitFor.user, waitFor.room) === false;
  }

  private async send(message: WaitingMessage): Promise<void> {
    const { outbox, adapter, clock, interval } = this.options;
    const part = message.parts[0]!;
    const startedAt = clock.monotonic();
    if (
      message.unconfirmed &&
      startedAt - message.unconfirmed.since >= (adapter.idempotencyWindowMs ?? Infinity)
    ) {
      // The network has forgotten the part's key, so it would no longer drop a duplicate.
      return outbox.losePart(message, message.lastError!);
    }
    if (!outbox.beginTry(message)) {
      this.nextAt = startedAt + RECHECK_MS;
      return;
    }
    this.pause(interval);
    message.onPart?.();
    let intervals = 1;
    try {
      const attempt = {
        key: `${message.id}-${part.position}`,
        number: part.tries,
        previous: message.previous,
        addIntervals: (count: number) => void (intervals += count),
      };
      const receipt = await adapter.transmit(JSON.parse(part.payload) as Json, attempt);
      this.pause(intervals * interval);
      message.onPart?.(receipt);
      outbox.deliverPart(message, receipt);
    } catch (error) {
      this.pause(intervals * interval);
      this.handleFailure(message, toError(error), startedAt);
    }
  }

  private handleFailure(message: WaitingMessage, error: Error, startedAt: number): void {
    const { outbox, clock, interval } = this.options;
    const { idempotent } = message.parts[0]!;
    if (error instanceof FatalError) this.options.onFatal(error);
    // The person may have left while the part was on its way.
    if (error instanceof RefusedError && this.waitsForSomeoneAway(message))
      outbox.retryPart(message, error, 0);
    else if (error instanceof RefusedError || error instanceof FatalError) outbox.refuse(message, error);
    else if (message.module === ADAPTER && this.link?.signal.aborted) outbox.drop(message, error);
    else if (error instanceof RetryError) {
      outbox.retryPart(message, error, error.delay);
      if (error.scope === 'account' && error.delay > this.nextAt - clock.monotonic()) this.pause(error.delay);
    } else if (idempotent) {
      const unconfirmed = (message.unconfirmed ??= { count: 0, since: startedAt });
      const firstMs = Math.max(2 * interval, MIN_RESEND_DELAY_MS);
      outbox.retryPart(message, error, backoffDelay(++unconfirmed.count, firstMs, MAX_RESEND_DELAY_MS));
    } else outbox.losePart(message, error);
  }

  private pause(length: number): void {
    const { clock, state } = this.options;
    this.nextAt = clock.monotonic() + length;
    if (length > 0) state.set('pause', { from: clock.now() + 1, length });
  }
}
