import type { ChatRef } from '../../api/chat.js';
import { Chat, notAMember } from './chat.js';
import { isChat, isGroup, isUser } from './ids.js';
import type { MessageReader } from './messages.js';
import type { TinodeSubscription } from './protocol.js';
import { hasStatus } from './refusals.js';
import { retryInBackground } from './retry.js';
import type { ConnectionScope } from './scope.js';
import { Semaphore } from './semaphore.js';
import { findSubscription, listSubscriptions } from './subscriptions.js';

/** Only a few chats are attached at once, so that replies need not wait behind a long list of them. */
const MAX_ATTACHING = 4;

/** The server does not say which of these it was. */
export const REMOVED = 'The bot was removed or banned, or the group was deleted.';

/** A ban leaves the subscription in place, without the permission J. */
const isBanned = ({ acs }: TinodeSubscription): boolean => acs?.mode?.includes('J') === false;

/**
 * The chats that the bot is in. Attaching and joining are the same request, so attaching to an open group after a
 * kick would rejoin it. A group is therefore attached only when the server has said that the bot is a member.
 */
export class Chats {
  private readonly chats = new Map<string, Chat>();
  private readonly attaching = new Semaphore(MAX_ATTACHING);
  private readonly attachingInBackground = new WeakSet<Chat>();
  /** The lookups in flight. One that is taken out of this map is out of date, and its answer is ignored. */
  private readonly lookups = new Map<string, Promise<void>>();
  /** The list may still show these chats, since it was asked for before the bot left them. */
  private leftWhileListing?: Set<string>;

  constructor(
    private readonly scope: ConnectionScope,
    private readonly reader: MessageReader,
  ) {
    scope.session.link.onEnd(() => this.chats.forEach((chat) => chat.end()));
  }

  get(topic: string): Chat | undefined {
    return this.chats.get(topic);
  }

  /** The groups and channels that the bot is attached to. */
  groups(): ChatRef[] {
    return [...this.chats.values()]
      .filter(({ topic, isAttached }) => isAttached && !isUser(topic))
      .map(({ topic }) => this.scope.names.chat(topic));
  }

  /** Lists the bot's chats after the login, and starts attaching to them: first to those with unread messages. */
  async load(): Promise<void> {
    const { cursors, names, session } = this.scope;
    const left = (this.leftWhileListing = new Set());
    const subscriptions = await listSubscriptions(session);
    this.leftWhileListing = undefined;

    const listed = new Map<string, TinodeSubscription>();
    for (const subscription of subscriptions) {
      const { topic = '' } = subscription;
      if (isChat(topic) && !isBanned(subscription) && !left.has(topic)) listed.set(topic, subscription);
    }
    for (const topic of this.chats.keys()) listed.set(topic, {});
    cursors.listed(listed);

    const quiet: string[] = [];
    for (const [topic, subscription] of listed) {
      names.learn(topic, subscription);
      if ((subscription.seq ?? 0) > (cursors.get(topic)?.seq ?? 0)) this.attachInBackground(this.add(topic));
      else quiet.push(topic);
    }
    for (const topic of quiet) this.attachInBackground(this.add(topic));
  }

  /** The server has announced a message on `me`, which it does only for a chat that this socket is not attached to. */
  async onMessageAnnounced(topic: string, seq?: number): Promise<void> {
    // Nobody is kicked from a private chat, so attaching to one is always safe.
    if (isUser(topic)) this.add(topic);
    else if (!this.chats.has(topic)) await this.lookUpInBackground(topic);
    const chat = this.markDetached(topic);
    if (!chat) return;
    if (seq !== undefined) chat.announce(seq);
    this.attachInBackground(chat);
  }

  /** The bot's permissions have changed. The frame does not say whether that is an invitation, a ban or neither. */
  onPermissionsChanged(topic: string): void {
    const chat = this.chats.get(topic);
    if (chat && isGroup(topic)) return chat.reread();
    // The other side may have deleted a private chat and begun it again, which detaches this socket without a frame.
    const replacement = this.markDetached(topic);
    if (replacement) return this.attachInBackground(replacement);
    this.lookups.delete(topic);
    void this.lookUpInBackground(topic);
  }

  /** Returns the chat once it is attached. `mayOpen` allows starting a private chat. */
  async attached(topic: string, mayOpen = false): Promise<Chat> {
    if (!this.chats.has(topic) && mayOpen && isUser(topic)) {
      await this.scope.session.request('sub', { topic });
      this.add(topic);
    }
    // The frame that announces an invitation may not have arrived yet.
    if (!this.chats.has(topic)) await this.lookUp(topic);
    const chat = this.chats.get(topic);
    if (!chat) throw notAMember(topic);
    await chat.attach();
    return chat;
  }

  /** A module's own `sub` has succeeded. */
  async joined(topic: string): Promise<void> {
    if (isUser(topic)) this.markDetached(topic);
    this.scope.cursors.joined(topic);
    await this.add(topic, isGroup(topic)).attach();
  }

  /** The server says that this socket is not attached. Attaches again, unless that was the first sign of a kick. */
  async reattach(topic: string): Promise<void> {
    await this.lookUp(topic);
    const chat = this.markDetached(topic);
    if (chat) this.attachInBackground(chat);
  }

  /** Replaces an attached chat by a new one, which finds its position afresh: the topic may have been recreated. */
  markDetached(topic: string): Chat | undefined {
    const chat = this.chats.get(topic);
    if (!chat?.isAttached) return chat;
    chat.end();
    this.chats.delete(topic);
    return this.add(topic);
  }

  /**
   * The membership has ended.
   * @param refusal Why, unless the bot itself has left.
   */
  remove(topic: string, refusal?: string): void {
    const chat = this.chats.get(topic);
    if (chat && refusal && !isUser(topic))
      this.scope.context.roomRefused(this.scope.names.chat(topic), refusal);
    if (chat?.isAttached) this.scope.context.log.info(`The bot is no longer in ${topic}.`);
    chat?.end();
    this.chats.delete(topic);
    this.lookups.delete(topic);
    this.leftWhileListing?.add(topic);
    this.scope.cursors.left(topic);
  }

  private add(topic: string, joinedNow = false): Chat {
    const chat = this.chats.get(topic) ?? new Chat(topic, this.scope, this.reader, joinedNow);
    this.chats.set(topic, chat);
    this.lookups.delete(topic);
    if (this.scope.session.link.signal.aborted) chat.end();
    return chat;
  }

  /** Asks the server whether the bot is in a chat, and adds or removes the chat accordingly. */
  private lookUp(topic: string): Promise<void> {
    const { cursors, names, session } = this.scope;
    const isCurrent = (): boolean => this.lookups.get(topic) === lookup;
    const lookup: Promise<void> =
      this.lookups.get(topic) ??
      findSubscription(session, topic)
        .then((subscription) => {
          if (!isCurrent()) return;
          if (!subscription || isBanned(subscription)) return this.remove(topic, REMOVED);
          names.learn(topic, subscription);
          cursors.joined(topic);
          this.attachInBackground(this.add(topic));
        })
        .finally(() => isCurrent() && this.lookups.delete(topic));
    this.lookups.set(topic, lookup);
    return lookup;
  }

  private lookUpInBackground(topic: string): Promise<void> {
    const { context, session } = this.scope;
    return retryInBackground(context, session.link.signal, `look up ${topic}`, () => this.lookUp(topic));
  }

  private attachInBackground(chat: Chat): void {
    const { context } = this.scope;
    if (this.attachingInBackground.has(chat)) return;
    this.attachingInBackground.add(chat);
    const attach = (): Promise<void> =>
      this.attaching
        .run(() => chat.attach())
        .catch((error: unknown) => {
          if (!hasStatus(error, 403, 404) || chat.signal.aborted) throw error;
          // The chat with a deleted account stays in the list for good, and there is nothing to mend.
          context.log[error.status === 404 ? 'debug' : 'warn'](error.message);
          this.remove(chat.topic, error.message);
        });
    void retryInBackground(context, chat.signal, `attach to ${chat.topic}`, attach).then(() =>
      this.attachingInBackground.delete(chat),
    );
  }
}
