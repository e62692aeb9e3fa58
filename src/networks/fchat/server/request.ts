import type { Fields } from '../protocol.js';
import { Refusal } from './refusal.js';
import type { Character, Room, World } from './world.js';

export type Handlers = Record<string, (request: Request) => void>;

/** One command from one character. Each method reads a field, and throws the real server's `ERR` if it is invalid. */
export class Request {
  constructor(
    readonly world: World,
    readonly actor: Character,
    readonly json: Fields,
  ) {}

  text(field: string, limit = Infinity): string {
    const value = this.json[field];
    if (typeof value !== 'string') throw new Refusal(1);
    if (Buffer.byteLength(value) > limit) throw new Refusal(15);
    return value;
  }

  choice(field: string, choices: string[]): string {
    const value = this.text(field);
    if (!choices.includes(value)) throw new Refusal(1);
    return value;
  }

  character(field = 'character'): Character {
    const character = this.world.characters.get(this.text(field).toLowerCase());
    if (!character) throw new Refusal(6);
    return character;
  }

  room(): Room {
    const room = this.world.rooms.get(this.text('channel').toLowerCase());
    if (!room) throw new Refusal(26);
    return room;
  }

  joinedRoom(): Room {
    const room = this.room();
    if (!room.members.has(this.actor)) throw new Refusal(45);
    return room;
  }

  /** Ops are compared as they were typed, so one appointed in the wrong case has no powers. */
  roomAs(rank: 'op' | 'owner'): Room {
    const room = this.room();
    const place = room.ops.indexOf(this.actor.name);
    if (place < 0 || (rank === 'owner' && place > 0)) throw new Refusal(19);
    return room;
  }

  reply(code: string, json: object): void {
    this.actor.session?.send(code, json);
  }
}
