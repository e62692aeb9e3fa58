import type { Chat, Person } from '../../api/chat.js';
import type { Content } from '../../api/rich.js';
import type { FChatRoomMode, FChatServerFrames, FChatStatus } from './frame-types.js';

/** A room's id, in any case, or a `msg.chat`. Official rooms go by name, others by `ADH-…`; none goes by title. */
type RoomRef = string | Pick<Chat, 'id'>;
/** A character's name, in any case, or a `msg.sender`. */
type CharacterRef = string | Pick<Person, 'id'>;

/** Somebody who is online. */
export interface FChatCharacter {
  name: string;
  gender: string;
  status: FChatStatus;
  /** The status message, in BBCode. */
  statusMessage: string;
}

/** A room that the bot is in. */
export interface FChatRoom {
  id: string;
  title: string;
  /** The description, in BBCode. */
  description: string;
  mode: FChatRoomMode;
  /** The owner's name. Official rooms have no owner. */
  owner: string | null;
}

type NoFields = Record<string, never>;
type Answer<Known = unknown> = Known & { [field: string]: unknown };
type Pair = { source: string; dest: string };

/** The site's JSON endpoints: what each takes, and the main fields of its answer. */
export interface FChatEndpoints {
  'character-data': { takes: { name: string }; gives: Answer<{ name: string; description: string }> };
  'character-list': { takes: NoFields; gives: Answer<{ characters: string[] }> };
  'mapping-list': { takes: NoFields; gives: Answer };
  'bookmark-list': { takes: NoFields; gives: Answer<{ characters: string[] }> };
  'bookmark-add': { takes: { name: string }; gives: Answer };
  'bookmark-remove': { takes: { name: string }; gives: Answer };
  'friend-list': { takes: NoFields; gives: Answer<{ friends: Pair[] }> };
  'request-list': { takes: NoFields; gives: Answer<{ requests: (Pair & { id: number })[] }> };
  'request-accept': { takes: { request_id: number }; gives: Answer };
  'request-deny': { takes: { request_id: number }; gives: Answer };
}

type Endpoint<Name> = Name extends keyof FChatEndpoints
  ? FChatEndpoints[Name]
  : { takes: Record<string, string | number>; gives: Answer };

/**
 * `bot.fchat`. What sends a frame waits its turn in the outbox, and resolves once the server has taken it. If the
 * server refuses, it rejects with the `ERR` number as `error.status`.
 */
export interface FChatApi {
  /**
   * Calls one of F-List's JSON endpoints, with the account and ticket filled in. Calls go out one a second, and
   * `character-data` is refused after 199 in an hour.
   *
   * @example
   * const { description } = await bot.fchat.site('character-data', { name: msg.sender.id });
   */
  site<Name extends keyof FChatEndpoints | (string & {})>(
    endpoint: Name,
    fields?: Endpoint<Name>['takes'],
  ): Promise<Endpoint<Name>['gives']>;
  /**
   * The account's ticket, good for five more minutes at least. Never fetch another: that voids this one.
   *
   * @example
   * const body = new URLSearchParams(await bot.fchat.ticket());
   */
  ticket(): Promise<{ account: string; ticket: string }>;

  /**
   * Somebody's status, or `undefined` if they are offline.
   *
   * @example
   * const away = (await bot.fchat.character('Ada Wren'))?.status === 'away';
   */
  character(name: CharacterRef): Promise<FChatCharacter | undefined>;
  /**
   * Sets the bot's status until the next login. The message may have 255 bytes. The site does not allow bots to be `looking`.
   *
   * @example
   * await bot.fchat.setStatus('online', 'Say !help');
   */
  setStatus(status: Exclude<FChatStatus, 'looking' | 'crown'>, message?: Content): Promise<void>;

  /**
   * Joins a room, and again after each reconnect, until the bot leaves, is put out or is restarted.
   *
   * @example
   * if (msg.code === 'CIU' && msg.json.sender === 'Ada Wren') await bot.fchat.join(msg.json.name);
   */
  join(room: RoomRef): Promise<FChatRoom>;
  /**
   * Leaves a room, and stays out of it after a reconnect.
   *
   * @example
   * await bot.fchat.leave(msg.chat);
   */
  leave(room: RoomRef): Promise<void>;
  /**
   * The rooms that the bot is in.
   *
   * @example
   * const titles = (await bot.fchat.rooms()).map((room) => room.title);
   */
  rooms(): Promise<FChatRoom[]>;
  /**
   * Who is in one of the bot's rooms, the bot included.
   *
   * @example
   * const count = (await bot.fchat.members(msg.chat)).length;
   */
  members(room: RoomRef): Promise<string[]>;
  /**
   * The owner and ops of one of the bot's rooms, online or not.
   *
   * @example
   * const [first] = await bot.fchat.ops(msg.chat);
   */
  ops(room: RoomRef): Promise<string[]>;
  /**
   * Posts a role-play ad. The server allows one in ten minutes in each room.
   *
   * @example
   * await bot.fchat.advertise(room, 'Quiz tonight at eight.');
   */
  advertise(room: RoomRef, ad: Content): Promise<void>;

  /**
   * Invites someone to a room, which lets them into a closed one. For ops.
   *
   * @example
   * await bot.fchat.invite(room, msg.sender);
   */
  invite(room: RoomRef, character: CharacterRef): Promise<void>;
  /**
   * Removes someone from a room. For ops.
   *
   * @example
   * await bot.fchat.kick(msg.chat, msg.sender);
   */
  kick(room: RoomRef, character: CharacterRef): Promise<void>;
  /**
   * Removes someone from a room and keeps them out. For ops.
   *
   * @example
   * await bot.fchat.ban(msg.chat, 'Mallory');
   */
  ban(room: RoomRef, character: CharacterRef): Promise<void>;
  /**
   * Lifts a ban or a time-out. For ops.
   *
   * @example
   * await bot.fchat.unban(msg.chat, 'Mallory');
   */
  unban(room: RoomRef, character: CharacterRef): Promise<void>;
  /**
   * Keeps someone out of a room for a while. For ops. The time is rounded up to whole minutes.
   *
   * @example
   * await bot.fchat.timeout(msg.chat, msg.sender, 600);
   */
  timeout(room: RoomRef, character: CharacterRef, seconds: number): Promise<void>;
  /**
   * Replaces a room's description. For ops.
   *
   * @example
   * await bot.fchat.setDescription(msg.chat, rich`${bold('Tonight:')} quiz`);
   */
  setDescription(room: RoomRef, description: Content): Promise<void>;

  /**
   * Makes someone an op. For the owner. Spell someone who is offline exactly: an op appointed in the wrong case has
   * no powers.
   *
   * @example
   * await bot.fchat.addOp(msg.chat, 'Ada Wren');
   */
  addOp(room: RoomRef, character: CharacterRef): Promise<void>;
  /**
   * Takes away an op's rank. For the owner. In the bot's rooms, it rejects if that person is no op or is the owner.
   *
   * @example
   * await bot.fchat.removeOp(msg.chat, 'Ada Wren');
   */
  removeOp(room: RoomRef, character: CharacterRef): Promise<void>;
  /**
   * Hands a room over to someone who is online. For the owner.
   *
   * @example
   * await bot.fchat.setOwner(msg.chat, 'Ada Wren');
   */
  setOwner(room: RoomRef, character: CharacterRef): Promise<void>;
  /**
   * Sets whether a room takes chat, ads or both. For the owner.
   *
   * @example
   * await bot.fchat.setMode(msg.chat, 'chat');
   */
  setMode(room: RoomRef, mode: FChatRoomMode): Promise<void>;
  /**
   * Opens or closes a room. Only the invited can join a private one. For the owner.
   *
   * @example
   * await bot.fchat.setAccess(room, 'private');
   */
  setAccess(room: RoomRef, access: 'public' | 'private'): Promise<void>;
}

type FramesOf<Kind extends keyof FChatServerFrames> = {
  [Code in keyof FChatServerFrames[Kind]]: { code: Code; kind: Kind; json: FChatServerFrames[Kind][Code] };
}[keyof FChatServerFrames[Kind]];

export interface FChatTypes {
  frames: { [Kind in keyof FChatServerFrames]: FramesOf<Kind> }[keyof FChatServerFrames];
  api: FChatApi;
  /** F-Chat has no send options of its own. */
  sendOptions: Record<string, never>;
}
