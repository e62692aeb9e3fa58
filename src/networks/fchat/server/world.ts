// The server's characters and rooms.
import { escapeEntities, type Limits } from '../protocol.js';
import type { Session } from './session.js';

export interface Character {
  name: string;
  status: string;
  statusmsg: string;
  /** A simulated character has no session. */
  session?: Session;
}

export interface RoomOptions {
  /** An official room's name, or `ADH-…`. */
  id: string;
  title?: string;
  description?: string;
  mode?: string;
  /** Only the invited may join. */
  closed?: boolean;
  /** The first is the owner, or ''. */
  ops?: string[];
}

export interface Room extends Required<RoomOptions> {
  members: Set<Character>;
  /** `invited` and `banned` hold names in lower case. */
  invited: Set<string>;
  banned: Set<string>;
}

/** A message that a connected client sent and the server accepted. `text` is as it was sent. */
export interface Speech {
  from: string;
  text: string;
  room?: string;
  to?: string;
}

export class World {
  /** Characters and rooms are keyed in lower case. */
  readonly characters = new Map<string, Character>();
  readonly rooms = new Map<string, Room>();
  /** The characters that have a session. */
  readonly connected = new Set<Character>();
  /** The ignore list of the clients' one account, in lower case. The server filters nobody by it. */
  readonly ignored = new Set<string>();
  readonly started = new Date();

  constructor(
    readonly limits: Limits,
    readonly events: { spoke(speech: Speech): void; joined(room: Room): void },
  ) {}

  addRoom(options: RoomOptions): Room {
    const { id, title = id, description = '', mode = 'both', closed = false, ops = [''] } = options;
    const people = { members: new Set<Character>(), invited: new Set<string>(), banned: new Set<string>() };
    const room = { id, title: escapeEntities(title), description, mode, closed, ops: [...ops], ...people };
    this.rooms.set(id.toLowerCase(), room);
    return room;
  }

  /** Sends a frame to every connected client, or to those in `room`. */
  broadcast(code: string, json: object, room?: Room, except?: Character): void {
    for (const character of this.connected) {
      if (character !== except && (!room || room.members.has(character))) character.session?.send(code, json);
    }
  }

  add(name: string, session?: Session): Character {
    const character = { name, status: 'online', statusmsg: '', session };
    this.characters.set(name.toLowerCase(), character);
    if (session) this.connected.add(character);
    return character;
  }

  announce({ name, status }: Character): void {
    this.broadcast('NLN', { gender: 'None', status, identity: name });
  }

  logOff(character: Character): void {
    if (this.characters.get(character.name.toLowerCase()) !== character) return;
    this.broadcast('FLN', { character: character.name });
    this.characters.delete(character.name.toLowerCase());
    this.connected.delete(character);
    for (const room of this.rooms.values()) room.members.delete(character);
  }

  join(character: Character, room: Room): void {
    const { id: channel, title, mode, description } = room;
    room.members.add(character);
    this.broadcast('JCH', { title, character: { identity: character.name }, channel }, room);
    if (!character.session) return;
    const users = [...room.members].map(({ name }) => ({ identity: name })).reverse();
    character.session.send('COL', { oplist: room.ops, channel });
    character.session.send('ICH', { channel, mode, users });
    character.session.send('CDS', { description, channel });
    this.events.joined(room);
  }

  leave(character: Character, room: Room): void {
    this.broadcast('LCH', { character: character.name, channel: room.id }, room);
    room.members.delete(character);
  }
}
