import type { AdapterContext } from '../../adapter.js';
import type { Connection } from '../connection.js';
import { retryInBackground } from '../retry.js';
import { coalesce } from '../semaphore.js';

const STATE_KEY = 'chats-to-open';
const MAX_WAITING_USERS = 1000;

/** Opens a private chat with each new account. Tinode reports one only once, so those that must wait are stored. */
export class ChatOpener {
  private connection?: Connection;

  constructor(private readonly context: AdapterContext) {}

  add(user: string): void {
    const waiting = this.waiting();
    if (waiting.length >= MAX_WAITING_USERS) {
      return this.context.log.warn(
        `No chat is opened with ${user}, as ${waiting.length} new accounts are waiting.`,
      );
    }
    this.context.state.set(STATE_KEY, [...waiting, user]);
    void this.openAll();
  }

  useConnection(connection: Connection): void {
    this.connection = connection;
    void this.openAll();
  }

  private waiting(): string[] {
    return this.context.state.get<string[]>(STATE_KEY) ?? [];
  }

  private readonly openAll = coalesce(async () => {
    if (!this.connection) return;
    const { chats, scope } = this.connection;
    const { signal } = scope.session.link;
    for (const user of this.waiting()) {
      if (user !== scope.me.id) {
        await retryInBackground(this.context, signal, `open a chat with ${user}`, () =>
          chats.attached(user, true),
        );
      }
      if (signal.aborted) return;
      this.context.state.set(STATE_KEY, this.waiting().slice(1));
    }
  });
}
