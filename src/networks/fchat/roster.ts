// Who is online and who is in the bot's rooms. The server ignores case and repeats whatever spelling a sender used,
// so everything is keyed in lower case.
import type { ChatRef } from '../../api/chat.js';
import { asArray, asRecord, asString } from '../../util/json.js';
import type { FChatRoomMode } from './frame-types.js';
import { decodeEntities, type Fields } from './protocol.js';
import type { FChatCharacter } from './public-types.js';

/** Bounds the roster's memory. The site has only a fraction of this many online at once. */
const MAX_CHARACTERS = 100_000;

export interface Room {
  chat: ChatRef;
  description: string;
  mode: FChatRoomMode;
  /** Names in the server's spelling, keyed by their lower-case form. */
  members: Map<string, string>;
  /** Names as they were typed when appointed. The first is the owner, or ''. */
  ops: string[];
}

export class Roster {
  readonly rooms = new Map<string, Room>();
  private readonly online = new Map<string, FChatCharacter>();
  private globalOps = new Set<string>();
  private readonly self: string;

  constructor(botName: string) {
    this.self = botName.toLowerCase();
  }

  isSelf(name: string): boolean {
    return name.length === this.self.length && name.toLowerCase() === this.self;
  }

  room(id: string): Room | undefined {
    return this.rooms.get(id.toLowerCase());
  }

  character(name: string): FChatCharacter | undefined {
    return this.online.get(name.toLowerCase());
  }

  /** The name as the server spells it, or as it was given if that character is offline. */
  spelling(name: string): string {
    return this.character(name)?.name ?? name;
  }

  /** An op who was appointed in the wrong case is on the list, but the server gives them no powers. */
  isModerator(name: string, roomId: string): boolean {
    const room = this.room(roomId);
    if (!room || !name) return false;
    return room.ops.includes(this.spelling(name)) || this.globalOps.has(name.toLowerCase());
  }

  /** Going offline is leaving every room, and the server sends no `LCH` for that. */
  logOff(name: string): void {
    const key = name.toLowerCase();
    this.online.delete(key);
    for (const room of this.rooms.values()) room.members.delete(key);
  }

  clear(): void {
    this.rooms.clear();
    this.online.clear();
    this.globalOps.clear();
  }

  /** Applies a frame to the roster. `who` is the character that it is about, or ''. */
  update(code: string, json: Fields, who: string): void {
    switch (code) {
      case 'NLN':
        return this.logOn(who, json.gender, json.status, '');
      case 'STA':
        return this.setStatus(who, json);
      case 'FLN':
        return this.logOff(who);
      case 'MSG':
      case 'PRI':
        return this.noteSpeaker(who, json.channel);
      case 'LIS':
        for (const [name, gender, status, message] of asArray(json.characters).map(asArray)) {
          this.logOn(asString(name), gender, status, asString(message));
        }
        return;
      case 'ADL':
        this.globalOps = new Set(asArray(json.ops).map((name) => asString(name).toLowerCase()));
        return;
      case 'AOP':
        return void this.globalOps.add(who.toLowerCase());
      case 'DOP':
        return void this.globalOps.delete(who.toLowerCase());
      default:
        if (typeof json.channel === 'string') this.updateRoom(json.channel, code, json, who);
    }
  }

  private logOn(name: string, gender: unknown, status: unknown, message: string): void {
    if (!name || this.online.size >= MAX_CHARACTERS) return;
    this.online.set(name.toLowerCase(), {
      name,
      gender: asString(gender),
      status: asString(status) as FChatCharacter['status'],
      statusMessage: decodeEntities(message),
    });
  }

  private setStatus(name: string, json: Fields): void {
    const character = this.character(name);
    if (!character) return;
    character.status = asString(json.status) as FChatCharacter['status'];
    character.statusMessage = decodeEntities(asString(json.statusmsg));
  }

  /** The server drops frames for a client that falls behind, so its lists may lack someone who then speaks. */
  private noteSpeaker(name: string, roomId: unknown): void {
    const key = name.toLowerCase();
    if (!this.online.has(key)) this.logOn(name, '', 'online', '');
    const members = typeof roomId === 'string' ? this.room(roomId)?.members : undefined;
    if (members && members.size < MAX_CHARACTERS) members.set(key, name);
  }

  private updateRoom(id: string, code: string, json: Fields, who: string): void {
    if (code === 'JCH' && this.isSelf(who)) {
      const chat = { id, name: decodeEntities(asString(json.title)) || id, direct: false };
      this.rooms.set(id.toLowerCase(), {
        chat,
        description: '',
        mode: 'both',
        members: new Map(),
        ops: [''],
      });
    }
    const room = this.room(id);
    if (!room) return;
    switch (code) {
      case 'JCH':
        if (room.members.size < MAX_CHARACTERS) room.members.set(who.toLowerCase(), who);
        break;
      case 'LCH':
        if (this.isSelf(who)) this.rooms.delete(id.toLowerCase());
        else room.members.delete(who.toLowerCase());
        break;
      case 'ICH': {
        const names = asArray(json.users).map((user) => asString(asRecord(user).identity));
        room.members = new Map(names.filter(Boolean).map((name) => [name.toLowerCase(), name]));
        room.mode = asString(json.mode) as FChatRoomMode;
        break;
      }
      case 'RMO':
        room.mode = asString(json.mode) as FChatRoomMode;
        break;
      case 'CDS':
        room.description = decodeEntities(asString(json.description));
        break;
      case 'COL': {
        const [owner = '', ...ops] = asArray(json.oplist).map(asString);
        room.ops = [owner, ...ops];
        break;
      }
      case 'COA':
        if (!room.ops.includes(who)) room.ops.push(who);
        break;
      case 'COR':
        room.ops = room.ops.filter((name, place) => place === 0 || name !== who);
        break;
      case 'CSO':
        room.ops[0] = who;
    }
  }
}
