// Tinode's frames, each without the key that names it. Servers add fields, and leave out counters that are zero.

/** Permissions as letters: J join, R read, W write, P presence, A approve, S invite, D delete, O owner; N none. */
export type TinodeAccess = {
  want?: string;
  given?: string;
  /** What is both wanted and given, and so in force. */
  mode?: string;
};

/** The messages from `low` up to but excluding `hi`. Without `hi`, it is the one message `low`. */
export type SeqRange = { low: number; hi?: number };

/** A message. */
export type TinodeData = {
  topic: string;
  /** Absent in a channel. */
  from?: string;
  ts: string;
  seq: number;
  /** Such as `mime`, `reply`, `replace` and `auto`. */
  head?: Record<string, unknown>;
  /** Normally a string or Drafty, but the server lets any JSON through. See `bot.tinode.parse`. */
  content: unknown;
};

/** A notice that something changed. On the topic `me`, `src` names the chat. */
export type TinodePres = {
  topic: string;
  /** Such as `on`, `off`, `msg`, `acs`, `del`, `upd` and `gone`. */
  what: string;
  src?: string;
  seq?: number;
  /** Who did it. */
  act?: string;
  /** Whom it was done to. */
  tgt?: string;
  /** New permissions: whole, or a change such as `-WS`. */
  dacs?: TinodeAccess;
  /** Deleted messages. */
  delseq?: SeqRange[];
};

/** Somebody is typing (`kp`), or has received (`recv`) or read (`read`) a message. */
export type TinodeInfo = { topic: string; what: string; from: string; src?: string; seq?: number };

/** The outcome of a request, or an eviction. */
export type TinodeCtrl = {
  id?: string;
  topic?: string;
  code: number;
  text: string;
  ts?: string;
  params?: Record<string, unknown> | null;
};

/** What can be said about a user or a group. */
export type TinodeDetails = {
  /** Seen by everyone. `fn` is the display name; `note` and `photo` are also usual. */
  public?: Record<string, unknown>;
  /** Seen by the bot alone, such as `comment`. */
  private?: Record<string, unknown>;
  /** Flags such as `verified` and `staff`, which only a root account sets. */
  trusted?: Record<string, unknown>;
  /** The permissions that newcomers get. */
  defacs?: { auth?: string; anon?: string };
};

export type TinodeDescription = TinodeDetails & {
  created?: string;
  updated?: string;
  /** When the last message was sent. */
  touched?: string;
  online?: boolean;
  acs?: TinodeAccess;
  /** The number of the last message. */
  seq?: number;
  read?: number;
  recv?: number;
};

/** One of the bot's chats (`topic`), or one of a chat's members (`user`). */
export type TinodeSubscription = TinodeDescription & {
  topic?: string;
  user?: string;
  /** When the membership ended. Only a `get` with `ims` lists such entries. */
  deleted?: string;
};

/** An e-mail address or phone number, and whether it is confirmed. */
export type TinodeCredential = { meth: string; val: string; done?: boolean };

/** The answer to `get`. */
export type TinodeMeta = {
  id?: string;
  topic: string;
  desc?: TinodeDescription;
  sub?: TinodeSubscription[];
  tags?: string[];
  cred?: TinodeCredential[];
  del?: { clear: number; delseq: SeqRange[] };
};

/** A range of messages: from `since`, up to but excluding `before`. `limit` keeps the newest. */
export type TinodeRange = { since?: number; before?: number; limit?: number };

type More = Record<string, unknown>;
type Query = More & {
  /** Any of `desc`, `sub`, `data`, `del`, `tags` and `cred`, with spaces between. */
  what: string;
  data?: TinodeRange & { ranges?: SeqRange[] };
};
type Changes = More & { desc?: More; sub?: { user?: string; mode?: string }; tags?: string[]; cred?: More };

/** The ten messages that a client can send. The `id` is added for you. */
export interface TinodeRequests {
  hi: More & { ver?: string; ua?: string; lang?: string };
  acc: More & { user?: string; scheme?: string; secret?: string; desc?: TinodeDetails; tags?: string[] };
  login: More & { scheme: string; secret: string };
  sub: More & { topic: string; set?: Changes; get?: Query };
  leave: More & { topic: string; unsub?: boolean };
  pub: More & { topic: string; content?: unknown; head?: More; noecho?: boolean };
  get: Query & { topic: string };
  set: Changes & { topic: string };
  del: More & {
    what: 'msg' | 'topic' | 'sub' | 'user' | 'cred';
    topic?: string;
    user?: string;
    hard?: boolean;
  };
  note: More & { topic: string; what: string; seq?: number };
}

/** What goes beside a request. */
export type TinodeExtra = {
  /** The `ref`s, from `bot.tinode.upload`, of the files that the request uses. */
  attachments?: string[];
  /** The user to act for. The bot's account must be root. */
  obo?: string;
  authlevel?: string;
};

/** All that the server answered to one request. */
export type TinodeAnswer = {
  /** Absent for `get` and `note`. */
  ctrl?: TinodeCtrl;
  /** The parts that were asked for, merged. */
  meta?: TinodeMeta;
  /** The messages that were asked for, oldest first. */
  data?: TinodeData[];
};
