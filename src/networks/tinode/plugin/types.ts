// What a Tinode server reports to its plugin, under the field names of its schema. Times are milliseconds since 1970.
// A number or string that the server did not set is 0 or '', and an object that it did not set is absent.

type Action = 'create' | 'update' | 'delete';
type DefaultAccess = { auth: string; anon: string };
type Access = { want: string; given: string };

/** Somebody signed up (`create`) or changed their password (`update`). */
export type TinodeAccountEvent = {
  action: Action;
  user_id: string;
  default_acs?: DefaultAccess;
  /** The profile, with the display name as `fn`. */
  public?: Record<string, unknown>;
  tags: string[];
};

/** A chat was created, changed or deleted. A `usr…` name stands for that user's profile or account. */
export type TinodeTopicEvent = {
  action: Action;
  /** The server's own name: `grp…`, `p2p…` for a private chat, `usr…`, or `fnd…` for a user's search. */
  name: string;
  desc?: {
    created_at: number;
    updated_at: number;
    touched_at: number;
    defacs?: DefaultAccess;
    acs?: Access;
    seq_id: number;
    read_id: number;
    recv_id: number;
    del_id: number;
    public?: Record<string, unknown>;
    private?: unknown;
    trusted?: Record<string, unknown>;
    state: string;
    state_at: number;
    last_seen_time: number;
    last_seen_user_agent: string;
    is_chan: boolean;
    online: boolean;
  };
};

/** Somebody joined or left a chat, or changed their own settings in it. */
export type TinodeSubscriptionEvent = {
  action: Action;
  /** The server's own name: `grp…`, `chn…`, or `p2p…` for a private chat. */
  topic: string;
  user_id: string;
  del_id: number;
  read_id: number;
  recv_id: number;
  /** In an `update`, whichever of the two did not change reads `N`. */
  mode?: Access;
  private?: unknown;
};

/** Somebody sent a message or an edit, in any chat on the server. That includes the bot. */
export type TinodeMessageEvent = {
  action: Action;
  msg: {
    /** The sender's name for the chat: `grp…`, or the recipient's `usr…` id. */
    topic: string;
    from_user_id: string;
    seq_id: number;
    head: Record<string, unknown>;
    /** Normally a string or Drafty. See `bot.tinode.parse`. */
    content?: unknown;
    timestamp: number;
    deleted_at: number;
  };
};

/** The frames of the plugin server. Each reaches only a module whose `on` names its code. */
export type PluginFrame =
  | { code: 'plugin.account'; kind: 'other'; json: TinodeAccountEvent }
  | { code: 'plugin.topic'; kind: 'other'; json: TinodeTopicEvent }
  | { code: 'plugin.subscription'; kind: 'other'; json: TinodeSubscriptionEvent }
  | { code: 'plugin.message'; kind: 'other'; json: TinodeMessageEvent };
