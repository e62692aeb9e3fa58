import type { Account, Media, Status } from '../../../src/networks/mastodon/entities.js';
import { asMention, makeAccount, makeStatus, mentionedIn, toHtml, type Software } from './fixtures.js';
import type { StreamingServer } from './streaming-server.js';

/** A status by the bot, with the text and the visibility that it sent. */
export type Posted = Status & { text: string };

/** What is on the instance, and what its users do. Lists are oldest first. */
export class World {
  readonly accounts = new Map<string, Account>();
  readonly statuses = new Map<string, Status>();
  readonly notifications: { id: string; [key: string]: unknown }[] = [];
  readonly home: Status[] = [];
  readonly posts: Posted[] = [];
  readonly media = new Map<string, Media & { bytes: Buffer; pollsLeft: number; attached: boolean }>();
  /** The `acct`s whose statuses reach the bot's home timeline. */
  readonly followed = new Set<string>();
  /** The `acct`s that do not exist. Any other is made when it is first named. */
  readonly missing = new Set<string>();
  /** The `acct`s whose statuses and notifications are kept from the bot. */
  readonly muted = new Set<string>();
  /** Too big for a number to hold. */
  private lastId = 115_000_000_000_000_000n;
  readonly bot = this.account('bot', { bot: true });

  constructor(
    private readonly streaming: StreamingServer,
    readonly software: Software,
  ) {}

  nextId() {
    return String(++this.lastId);
  }

  /** Finds or makes an account. */
  account(acct: string, extra?: Partial<Account>) {
    if (!this.accounts.has(acct)) this.accounts.set(acct, makeAccount(this.nextId(), acct));
    return Object.assign(this.accounts.get(acct)!, extra);
  }

  contentOf(text: string) {
    const named = mentionedIn(text, this.software).filter((acct) => !this.missing.has(acct));
    const mentions = named.map((acct) => asMention(this.account(acct)));
    return { mentions, content: toHtml(text, mentions, this.software) };
  }

  /** Somebody posts. It reaches the bot in every way that it would, the notification last. */
  say(acct: string, text: string, extra: Partial<Status> = {}) {
    const author = this.account(acct);
    const status = makeStatus(this.nextId(), author, {
      ...this.contentOf(text),
      in_reply_to_account_id: this.statuses.get(extra.in_reply_to_id ?? '')?.account.id ?? null,
      ...extra,
    });
    this.statuses.set(status.id, status);
    const own = author === this.bot;
    const mentionsBot = status.mentions.some(({ id }) => id === this.bot.id);
    if (this.software === 'snac') {
      status.mentions = status.mentions.filter(({ id }) => id !== this.bot.id);
      if (status.visibility === 'direct') status.visibility = 'private';
    }
    if (own || this.followed.has(acct)) {
      this.home.push(status);
      if (!this.muted.has(acct)) this.streaming.publish('update', status);
    }
    if (status.visibility === 'direct' && (own || mentionsBot)) {
      const conversation = { id: '3', unread: !own, accounts: [author], last_status: status };
      this.streaming.publish('conversation', conversation, 'direct');
    }
    if (mentionsBot && !own) this.notify('mention', acct, status);
    return status;
  }

  notify(type: string, acct: string, status?: Status, { streamed = true } = {}) {
    const id = String(this.notifications.length + 1);
    const notification = {
      id,
      type,
      created_at: new Date().toISOString(),
      account: this.account(acct),
      status,
    };
    this.notifications.push(notification);
    if (streamed && !this.muted.has(acct)) this.streaming.publish('notification', notification);
    return notification;
  }

  remove(id: string) {
    this.statuses.delete(id);
    this.streaming.publish('delete', id);
  }

  repliesTo({ id }: { id: string }) {
    return this.posts.filter((post) => post.in_reply_to_id === id);
  }
}
