import type { Chat, Person } from '../../api/chat.js';
import type { Content } from '../../api/rich.js';

/** A room's name, such as `#tea`, or a `msg.chat`. */
type RoomRef = string | Pick<Chat, 'id'>;
/** A nick, or a `msg.sender`. A call that waits its turn follows them through a nick change. */
type PersonRef = string | Pick<Person, 'id'>;

/** Somebody in a room. `id` is as in `msg.sender`, and `name` is the nick. */
export interface IrcMember extends Person {
  account: string | null;
  /** Their modes in the room, such as `o` for an op and `v` for a voice. */
  modes: string[];
  /** They are an op, or rank higher. */
  op: boolean;
}

/** What the server tells of a nick. `null` stands for what it does not tell. */
export interface IrcWhois {
  nick: string;
  user: string;
  host: string;
  realName: string;
  account: string | null;
  /** The rooms that the bot may know of, each with their rank's symbol, as in `@#tea`. */
  rooms: string[];
  away: string | null;
  idleSeconds: number | null;
  connectedAt: Date | null;
}

/**
 * `bot.irc`. What sends a command waits its turn in the outbox, and resolves once the server has taken it. If the
 * server refuses, it rejects with the reply's number as `error.status`.
 */
export interface IrcApi {
  /**
   * Joins a room, and joins it again after a reconnect.
   *
   * @example
   * await bot.irc.join('#staff', 'the-key');
   */
  join(room: RoomRef, key?: string): Promise<void>;
  /**
   * Leaves a room.
   *
   * @example
   * await bot.irc.leave(msg.chat, 'Goodbye');
   */
  leave(room: RoomRef, reason?: Content): Promise<void>;
  /**
   * Lists who is in one of the bot's rooms, the bot included. It sends nothing.
   *
   * @example
   * const ops = (await bot.irc.members(msg.chat)).filter(({ op }) => op);
   */
  members(room: RoomRef): Promise<IrcMember[]>;
  /**
   * Gives a room's topic as plain text. With `text`, it sets the topic first.
   *
   * @example
   * await bot.irc.topic(msg.chat, `${await bot.irc.topic(msg.chat)} | Quiz at eight`);
   */
  topic(room: RoomRef, text?: Content): Promise<string>;
  /**
   * Changes a room's modes. Without `changes`, it gives the present ones, such as `+nt`.
   *
   * @example
   * await bot.irc.mode(msg.chat, '+v', msg.sender);
   */
  mode(room: RoomRef, changes?: string, ...args: (PersonRef | number)[]): Promise<string | undefined>;
  /**
   * Puts someone out of a room. For ops.
   *
   * @example
   * await bot.irc.kick(msg.chat, msg.sender, 'No spam, please');
   */
  kick(room: RoomRef, who: PersonRef, reason?: Content): Promise<void>;
  /**
   * Bans a mask, or a person's host, and gives the mask. It does not kick. For ops.
   *
   * @example
   * const mask = await bot.irc.ban(msg.chat, msg.sender);
   * await bot.irc.mode(msg.chat, '-b', mask);
   */
  ban(room: RoomRef, who: PersonRef): Promise<string>;
  /**
   * Invites someone to a room.
   *
   * @example
   * await bot.irc.invite('#staff', msg.sender);
   */
  invite(room: RoomRef, who: PersonRef): Promise<void>;
  /**
   * Asks the server about someone. It gives `undefined` if they are not online.
   *
   * @example
   * const account = (await bot.irc.whois('Ada'))?.account;
   */
  whois(who: PersonRef): Promise<IrcWhois | undefined>;
  /**
   * Sends a notice to a room or a person. Other bots do not answer notices.
   *
   * @example
   * await bot.irc.notice(msg.sender, 'Welcome! The rules are in the topic.');
   */
  notice(target: RoomRef | PersonRef, content: Content): Promise<void>;
  /**
   * Sends an action, as `/me` does.
   *
   * @example
   * await bot.irc.action(msg.chat, 'pours the tea');
   */
  action(target: RoomRef | PersonRef, content: Content): Promise<void>;
}

/** What every frame's `json` has. Text in it is as it came, with its formatting. */
export interface IrcLine {
  /** Who sent the line, or `null` if a server did. */
  source: { nick: string; user: string; host: string } | null;
  /** The account that the server vouches for them. */
  account: string | null;
  params: string[];
  tags: Record<string, string>;
}

type Frame<Code, Kind, Fields = unknown> = { code: Code; kind: Kind; json: IrcLine & Fields };
type Said = { target: string; text: string };
type Leaving = { room: string; reason: string };

export interface IrcTypes {
  frames:
    | Frame<'PRIVMSG', 'message', Said>
    | Frame<'ACTION', 'message', Said>
    | Frame<'JOIN', 'join', { room: string }>
    | Frame<'PART', 'leave', Leaving>
    | Frame<'QUIT', 'leave', Leaving>
    | Frame<'KICK', 'leave', Leaving & { nick: string }>
    | Frame<'NICK', 'presence', { from: string; to: string }>
    | Frame<'NOTICE', 'other', Said>
    | Frame<'TOPIC', 'other', { room: string; topic: string }>
    | Frame<'MODE', 'other', { target: string; modes: string; args: string[] }>
    | Frame<'INVITE', 'other', { nick: string; room: string }>
    | Frame<`${number}`, 'other'>;
  api: IrcApi;
  sendOptions: {
    /** Keeps the message's line breaks, and sends up to this many lines: from 1 to 100. */
    maxLines?: number;
  };
}
