import type { Content } from '../../api/rich.js';
import type {
  Account,
  Announcement,
  Context,
  Conversation,
  MentionNotification,
  Notification,
  OtherNotification,
  ReactionNotification,
  Relationship,
  Status,
  Visibility,
} from './entities.js';

/** `code` is the streaming event, and `json` its payload. */
type Frame =
  | { code: 'notification'; kind: 'message'; json: MentionNotification }
  | { code: 'notification'; kind: 'reaction'; json: ReactionNotification }
  | { code: 'notification'; kind: 'other'; json: OtherNotification }
  | { code: 'update'; kind: 'post'; json: Status }
  | { code: 'status.update'; kind: 'edit'; json: Status }
  | { code: 'delete'; kind: 'delete'; json: string }
  | { code: 'conversation'; kind: 'other'; json: Conversation }
  | { code: 'announcement'; kind: 'other'; json: Announcement }
  | {
      code: 'announcement.reaction';
      kind: 'other';
      json: { name: string; count: number; announcement_id: string };
    }
  | { code: 'announcement.delete'; kind: 'other'; json: string }
  | { code: 'filters_changed' | 'notifications_merged'; kind: 'other'; json: unknown };

/**
 * How a status is posted.
 *
 * @example
 * await bot.send(msg.chat, 'It was the butler.', { mastodon: { warning: 'Spoiler' } });
 */
export interface StatusOptions {
  /** In a reply, a chat or a `room`, this can only narrow who reads it. */
  visibility?: Visibility;
  /** The content warning. A reply has its parent's unless this is given; `''` means none. */
  warning?: string;
  /** An ISO 639 code, such as `'en'`. */
  language?: string;
  /** Hides the media until it is clicked. */
  sensitive?: boolean;
  /** `duration` is in seconds, by default a day. A status has either a poll or media. */
  poll?: { options: string[]; duration?: number; multiple?: boolean; hideTotals?: boolean };
}

export interface PostOptions extends StatusOptions {
  /** The id of a status to answer, by the same rules as `msg.reply`. */
  replyTo?: string;
  /** Seconds after which it is dropped if it is still waiting; by default 600. */
  expires?: number;
}

/** The `msg.json` of any Mastodon frame, or a status, notification or conversation that was fetched. */
type EventPayload = Frame['json'];

/** Values for a query or a JSON body. In a query, a list becomes `name[]=…`. */
export type Params = Record<string, unknown>;

/** Lists come newest first, and fetch each page when the loop gets to it. A refusal has `error.status`. */
export interface MastodonApi {
  /**
   * Posts, by default with the account's own default visibility. Long text becomes a thread. Resolves to the
   * first status, once all are posted. Media comes from `file` in rich text.
   *
   * @example
   * await bot.mastodon.post('Tea or coffee?', { visibility: 'unlisted', poll: { options: ['Tea', 'Coffee'] } });
   */
  post(content: Content, options?: PostOptions): Promise<Status>;
  /**
   * Replies to the status of an event: a status itself, a notification's, or a conversation's last. It follows the
   * rules of `msg.reply`, and throws for an event without a status.
   *
   * @example
   * await bot.mastodon.reply(msg.json, 'The poll has closed.');
   */
  reply(event: EventPayload, content: Content, options?: Omit<PostOptions, 'replyTo'>): Promise<Status>;
  /** Replaces the whole text of one of the bot's statuses. Its warning, media and poll stay unless given. */
  edit(statusId: string, content: Content, options?: Omit<StatusOptions, 'visibility'>): Promise<Status>;
  delete(statusId: string): Promise<void>;
  favourite(statusId: string): Promise<Status>;
  unfavourite(statusId: string): Promise<Status>;
  /** Resolves to the boost, with the original in `reblog`. */
  boost(statusId: string): Promise<Status>;
  unboost(statusId: string): Promise<Status>;
  /**
   * @param user An `acct`, as in `msg.sender.id`, or an account.
   * @example
   * await bot.mastodon.follow(msg.sender.id);
   */
  follow(user: string | Pick<Account, 'id'>): Promise<Relationship>;
  unfollow(user: string | Pick<Account, 'id'>): Promise<Relationship>;

  /** The bot's own account. */
  me(): Promise<Account>;
  account(user: string | Pick<Account, 'id'>): Promise<Account>;
  status(statusId: string): Promise<Status>;
  /**
   * Fetches the status of an event as it is at present. Gives `undefined` if it has none, or that is deleted.
   *
   * @example
   * const status = await bot.mastodon.latestStatus(msg.json);
   * if (status) await bot.mastodon.favourite(status.id);
   */
  latestStatus(event: EventPayload): Promise<Status | undefined>;
  context(statusId: string): Promise<Context>;

  /**
   * @example
   * for await (const status of bot.mastodon.timeline({ tag: 'birds' })) {
   *   if (status.favourited) break;
   *   await bot.mastodon.favourite(status.id);
   * }
   */
  timeline(
    which?: 'home' | 'local' | 'public' | { tag: string } | { list: string },
    params?: Params,
  ): AsyncIterable<Status>;
  statuses(user: string | Pick<Account, 'id'>, params?: Params): AsyncIterable<Status>;
  followers(user: string | Pick<Account, 'id'>): AsyncIterable<Account>;
  following(user: string | Pick<Account, 'id'>): AsyncIterable<Account>;
  notifications(params?: Params): AsyncIterable<Notification>;

  /**
   * Any other call to the instance. All but a GET wait their turn in the sender. Text is sent as it is, so
   * an `@name` in it does notify.
   *
   * @example
   * await bot.mastodon.request('POST', `/api/v1/statuses/${msg.id}/bookmark`);
   */
  request<T = unknown>(
    method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE',
    path: string,
    params?: Params,
  ): Promise<T>;
}

export interface MastodonTypes {
  frames: Frame;
  api: MastodonApi;
  sendOptions: StatusOptions;
}
