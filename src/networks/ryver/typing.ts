import type { ChatRef } from '../../api/chat.js';
import { sleep, type Clock } from '../../util/clock.js';
import type { Caller } from '../adapter.js';
import { partOf } from './payloads.js';

/** The indicator fades after about 3 s. */
const REPEAT_INTERVAL_MS = 2500;
const EXPIRES_SECONDS = 3;

/** One indicator for each chat, however many handlers are at work in it. */
export class Typing {
  private readonly chats = new Map<string, { handlers: number; idle: AbortController }>();

  constructor(
    private readonly clock: Clock,
    private readonly isUp: () => boolean,
  ) {}

  show(chat: ChatRef, done: AbortSignal, caller: Caller): void {
    if (done.aborted) return;
    const shown = this.chats.get(chat.id) ?? { handlers: 0, idle: new AbortController() };
    this.chats.set(chat.id, shown);
    done.addEventListener('abort', () => {
      if (--shown.handlers > 0) return;
      this.chats.delete(chat.id);
      shown.idle.abort();
    });
    if (shown.handlers++ === 0) void this.repeat(chat, shown.idle.signal, caller);
  }

  private async repeat(chat: ChatRef, idle: AbortSignal, caller: Caller): Promise<void> {
    const send = async (state: string): Promise<void> => {
      // With no link, the frame would only expire in the outbox, with a warning each time.
      if (!this.isUp()) return;
      const part = partOf({
        kind: 'frame',
        frame: { type: 'user_typing', to: chat.id, state },
        optional: true,
      });
      await caller.send(chat.id, [part], { expires: EXPIRES_SECONDS }).catch(() => undefined);
    };
    while (!idle.aborted) await Promise.all([send('composing'), sleep(this.clock, REPEAT_INTERVAL_MS, idle)]);
    // In a room `done` has no effect, and would only take a message's turn.
    if (chat.direct && !this.chats.has(chat.id)) await send('done');
  }
}
