import type { KeyValueState } from '../../util/key-value-state.js';
import { isGroup } from './ids.js';
import type { Identity } from './login.js';
import type { TinodeSubscription } from './protocol.js';

/** A cursor is kept after the bot has left its chat, for at most this many chats. */
const MAX_LEFT_CHATS = 1000;

/** The last message of a topic that was handled or skipped. The server's `read` is no substitute, as sending moves it. */
export type Cursor = {
  seq: number;
  /** When it was sent, by the server's clock. */
  time: number;
  /** The bot has left the chat since, so later messages may date from when it was no member. */
  interrupted?: true;
  /** The permissions that the bot had been given. They are stored only while a group has no messages. */
  given?: string;
};

/** The bot's stored position in each topic, kept separately for each user that the account has logged in as. */
export class Cursors {
  constructor(
    private readonly state: KeyValueState,
    private readonly me: Identity,
  ) {}

  /** The time of the very first login. No older message is ever answered. */
  get firstRun(): number {
    return this.state.get<number>(this.key('first-run')) ?? this.me.loggedInAt;
  }

  get(topic: string): Cursor | undefined {
    return this.state.get(this.key(`cursor:${topic}`));
  }

  set(topic: string, cursor: Cursor): void {
    this.state.set(this.key(`cursor:${topic}`), cursor);
  }

  /** Records all the chats that the bot is in. On the very first run, what they hold counts as history. */
  listed(chats: Map<string, TinodeSubscription>): void {
    if (this.state.get(this.key('first-run')) === undefined) {
      for (const [topic, { seq }] of chats) {
        // An entry without `seq` need not be an empty chat. Its start is found by time, once it is attached.
        if (seq !== undefined && !this.get(topic)) this.set(topic, { seq, time: this.firstRun });
      }
      this.state.set(this.key('first-run'), this.firstRun);
    }
    for (const topic of this.list('groups')) if (!chats.has(topic)) this.left(topic);
    this.state.set(this.key('groups'), [...chats.keys()].filter(isGroup));
  }

  joined(topic: string): void {
    const groups = isGroup(topic) && this.list('groups');
    if (groups && !groups.includes(topic)) this.state.set(this.key('groups'), [...groups, topic]);
  }

  left(topic: string): void {
    const cursor = this.get(topic);
    if (!cursor) return;
    this.set(topic, { ...cursor, interrupted: true });
    const left = [...this.list('left').filter((other) => other !== topic), topic];
    for (const oldest of left.splice(0, left.length - MAX_LEFT_CHATS)) {
      if (this.get(oldest)?.interrupted) this.state.delete(this.key(`cursor:${oldest}`));
    }
    this.state.set(this.key('left'), left);
  }

  private list(name: string): string[] {
    return this.state.get<string[]>(this.key(name)) ?? [];
  }

  private key(name: string): string {
    return `${this.me.id}:${name}`;
  }
}
