import { Chat, notAMember } from './chat.js';
import { isChat, isGroup, isUser } from './ids.js';
import type { MessageReader } from './messages.js';
import type { TinodeSubscription } from './protocol.js';
import { retryInBackground } from './retry.js';
import type { ConnectionScope } from './scope.js';
import { hasStatus } from './session.js';
import { coalesce, Semaphore } from './semaphore.js';

/** Leaves room on the socket for replies while a long list of chats is attached. */
const MAX_ATTACHING = 4;

/**
 * Which chats the bot is in. Attaching and joining are the same request, so that attaching to an open group after
 * a kick would rejoin it. Hence a group is attached only on the word of the server's own list.
 */
export class Chats {
  private readonly chats = new Map<string, Chat>();
  private readonly attaching = new Semaphore(MAX_ATTACHING);
  /** Chats joined or left since the list was asked for, on which it may be out of date. */
  private readonly changed = new Set<string>();
  /** Chats whose attaching is being seen to in the background. */
  private readonly attachingInBackground = new WeakSet<Chat>();

  constructor(
    private readonly scope: ConnectionScope,
    private readonly reader: MessageReader,
  ) {
    scope.session.link.onEnd(() => this.chats.forEach((chat) => chat.end()));
  }

  get(topic: string): Chat | undefined {
    return this.chats.get(topic);
  }

  /** Reads the list afresh, and begins attaching to what is new in it. */
  readonly refresh = coalesce(async () => {
    this.changed.clear();
    this.adoptList((await this.scope.session.get('me', 'sub')).sub ?? []);
  });

  /** The server has said something on `me` that suggests a new chat, or one that this socket is not attached to. */
  async onActivity(topic: string, seq?: number): Promise<void> {
    const { context, session } = this.scope;
    // Nobody is kicked from a private chat, so a message in one is proof enough.
    if (isUser(topic) && seq !== undefined) this.add(topic);
    if (!this.chats.has(topic)) {
      await retryInBackground(context, session.link.signal, 'list the chats', this.refresh);
    }
    const chat = this.chats.get(topic);
    if (!chat) return;
    if (seq !== undefined) chat.announce(seq);
    this.attachInBackground(chat);
  }

  /** The chat, attached. `mayOpen` allows starting a private chat. */
  async attached(topic: string, mayOpen = false): Promise<Chat> {
    if (!this.chats.has(topic) && mayOpen && isUser(topic)) {
      await this.scope.session.request('sub', { topic });
      this.add(topic);
    }
    // An invitation may be newer than the list.
    if (!this.chats.has(topic)) await this.refresh();
    const chat = this.chats.get(topic);
    if (!chat) throw notAMember(topic);
    await chat.attach();
    return chat;
  }

  /** A module's own `sub` has succeeded. */
  async joined(topic: string): Promise<void> {
    await this.add(topic, isGroup(topic)).attach();
  }

  /** The server says that this socket is not attached, which may be the first sign of a kick. */
  async lost(topic: string): Promise<void> {
    await this.refresh();
    const chat = this.chats.get(topic);
    chat?.markDetached();
    if (chat) this.attachInBackground(chat);
  }

  /** The membership has ended. */
  remove(topic: string): void {
    this.changed.add(topic);
    this.chats.get(topic)?.end();
    if (this.chats.delete(topic)) this.scope.context.log.info(`The bot is no longer in ${topic}.`);
    this.scope.cursors.left(topic);
  }

  private add(topic: string, joinedNow = false): Chat {
    this.changed.add(topic);
    const chat = this.chats.get(topic) ?? new Chat(topic, this.scope, this.reader, joinedNow);
    this.chats.set(topic, chat);
    if (this.scope.session.link.signal.aborted) chat.end();
    return chat;
  }

  private adoptList(subscriptions: TinodeSubscription[]): void {
    const { cursors, names } = this.scope;
    const listed = new Map<string, TinodeSubscription>();
    for (const subscription of subscriptions) {
      const { topic = '', acs } = subscription;
      if (!isChat(topic) || this.changed.has(topic)) continue;
      if (acs?.mode?.includes('J') === false) this.remove(topic);
      else listed.set(topic, subscription);
    }
    for (const topic of this.chats.keys()) {
      if (this.changed.has(topic)) listed.set(topic, {});
      else if (isGroup(topic) && !listed.has(topic)) this.remove(topic);
    }
    cursors.listed(listed);

    const fresh = [...listed].filter(([topic]) => !this.chats.has(topic));
    const hasNews = ([topic, { seq = 0 }]: (typeof fresh)[number]): number =>
      Number(seq > (cursors.get(topic)?.seq ?? 0));
    for (const [topic, subscription] of fresh.sort((a, b) => hasNews(b) - hasNews(a))) {
      names.learn(topic, subscription);
      this.attachInBackground(this.add(topic));
    }
  }

  private attachInBackground(chat: Chat): void {
    if (this.attachingInBackground.has(chat)) return;
    this.attachingInBackground.add(chat);
    const attach = (): Promise<void> =>
      this.attaching
        .run(() => chat.attach())
        .catch((error: unknown) => {
          if (!hasStatus(error, 403, 404) || chat.signal.aborted) throw error;
          this.scope.context.log.warn(error.message);
          this.remove(chat.topic);
        });
    void retryInBackground(this.scope.context, chat.signal, `attach to ${chat.topic}`, attach).then(() =>
      this.attachingInBackground.delete(chat),
    );
  }
}
