import type { Envelope } from '../protocol/envelope.js';
import type { Questions } from '../routing/questions.js';
import type { Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';
import type { AccountResolver } from './account-resolver.js';
import { DEFAULT_WAIT_SECONDS, type IsOnIn } from './open-questions.js';
import { secondsIn } from './messaging.js';

const MAX_LISTENERS = 200;
/** Messages kept for a thread that is slow to fetch them. Beyond this, the oldest are dropped. */
const MAX_UNREAD_MESSAGES = 200;

interface Listener {
  unread: Envelope[];
  ended: boolean;
  wake?: () => void;
  end: () => void;
}

/** One thread's open calls of `waitFor`. The predicate is the module's code, so the thread fetches the messages and tests them. */
export class ChatListeners {
  private readonly open = new Map<number, Listener>();
  private ended = false;

  constructor(
    private readonly questions: Questions,
    private readonly accounts: AccountResolver,
    private readonly clock: Clock,
    private readonly isOnIn: IsOnIn,
  ) {}

  start(id: number, given: unknown, options: unknown): void {
    const { account, chat } = this.accounts.ofChat(given);
    const timeout = secondsIn(options, 'timeout') ?? DEFAULT_WAIT_SECONDS;
    if (this.open.size >= MAX_LISTENERS) {
      throw new RefusedError(
        `The module is already in ${MAX_LISTENERS} calls of waitFor. Use a shorter timeout.`,
      );
    }
    if (this.ended) return;
    const unregister = this.questions.listen(account.name, account.fold(chat.id), (envelope) => {
      if (!this.isOnIn(account, chat.id)) return;
      if (listener.unread.push(envelope) > MAX_UNREAD_MESSAGES) listener.unread.shift();
      listener.wake?.();
    });
    const end = (): void => {
      unregister();
      cancelTimer();
      listener.ended = true;
      listener.wake?.();
    };
    const cancelTimer = this.clock.after(timeout * 1000, end);
    const listener: Listener = { unread: [], ended: false, end };
    this.open.set(id, listener);
  }

  /** Resolves to what has been said since the last call, and to nothing once the time is up. */
  next(id: number): Promise<Envelope[]> {
    const listener = this.open.get(id);
    if (!listener) return Promise.resolve([]);
    return new Promise((resolve) => {
      listener.wake = () => {
        listener.wake = undefined;
        resolve(listener.unread.splice(0));
      };
      if (listener.ended || listener.unread.length > 0) listener.wake();
    });
  }

  stop(id: number): void {
    this.open.get(id)?.end();
    this.open.delete(id);
  }

  /** Ends every wait, and any that starts from now on. */
  end(): void {
    this.ended = true;
    for (const id of this.open.keys()) this.stop(id);
  }
}
