// What Mastodon sends, under its own names. Servers add fields; these are the ones that all current ones have.

/** Who can read a status, from wide to narrow. `private` means the author's followers. */
export type Visibility = 'public' | 'unlisted' | 'private' | 'direct';

export type Account = {
  /** Opaque, and only meaningful on the bot's own instance. */
  id: string;
  username: string;
  /** `name` on the bot's own instance, `name@domain` elsewhere. */
  acct: string;
  display_name: string;
  url: string;
  /** The profile's text, as HTML. */
  note: string;
  avatar: string;
  bot: boolean;
  locked: boolean;
  created_at: string;
  followers_count: number;
  following_count: number;
  statuses_count: number;
  fields: { name: string; value: string; verified_at: string | null }[];
};

export type Mention = Pick<Account, 'id' | 'username' | 'acct' | 'url'>;

export type Media = {
  id: string;
  type: 'image' | 'gifv' | 'video' | 'audio' | 'unknown';
  /** `null` while the instance is still processing it. */
  url: string | null;
  preview_url: string | null;
  description: string | null;
};

export type Poll = {
  id: string;
  expires_at: string | null;
  expired: boolean;
  multiple: boolean;
  votes_count: number;
  /** A count is `null` while the totals are hidden. */
  options: { title: string; votes_count: number | null }[];
};

export type Status = {
  id: string;
  uri: string;
  url: string | null;
  created_at: string;
  edited_at?: string | null;
  account: Account;
  /** HTML; empty in a boost. */
  content: string;
  /** The content warning, or `''`. */
  spoiler_text: string;
  sensitive: boolean;
  visibility: Visibility;
  /** On GoToSocial and some forks of Mastodon: the status does not leave its instance. */
  local_only?: boolean;
  language: string | null;
  in_reply_to_id: string | null;
  in_reply_to_account_id: string | null;
  /** In a boost, the original. */
  reblog: Status | null;
  quote?: { state: string; quoted_status?: Status | null } | null;
  mentions: Mention[];
  tags: { name: string; url: string }[];
  emojis: { shortcode: string; url: string }[];
  media_attachments: Media[];
  poll: Poll | null;
  card: { url: string; title: string; description: string } | null;
  replies_count: number;
  reblogs_count: number;
  favourites_count: number;
  favourited?: boolean;
  reblogged?: boolean;
};

type Notice = { id: string; created_at: string; account: Account };

export type MentionNotification = Notice & { type: 'mention'; status: Status };
export type ReactionNotification = Notice & { type: 'favourite' | 'reblog'; status: Status };
/** Newer servers have more types, which arrive just the same. */
export type OtherNotification = Notice &
  (
    | { type: 'status' | 'poll' | 'update' | 'quote' | 'quoted_update'; status: Status }
    | {
        type:
          | 'follow'
          | 'follow_request'
          | 'severed_relationships'
          | 'moderation_warning'
          | 'annual_report'
          | 'admin.sign_up'
          | 'admin.report'
          | 'added_to_collection'
          | 'collection_update';
        status?: undefined;
      }
  );
export type Notification = MentionNotification | ReactionNotification | OtherNotification;

export type Conversation = { id: string; unread: boolean; accounts: Account[]; last_status: Status | null };

export type Announcement = { id: string; content: string; published_at: string };

export type Relationship = {
  /** The other account's id. */
  id: string;
  following: boolean;
  /** A locked account has yet to accept the request to follow. */
  requested: boolean;
  followed_by: boolean;
  blocking: boolean;
  muting: boolean;
};

/** The thread around a status, oldest first. */
export type Context = { ancestors: Status[]; descendants: Status[] };
