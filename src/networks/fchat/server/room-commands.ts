// Joining, listing and moderating rooms. Some answers repeat the sender's spelling, as the real server's do.
import { randomBytes } from 'node:crypto';
import { escapeEntities } from '../protocol.js';
import { Refusal } from './refusal.js';
import type { Handlers, Request } from './request.js';
import type { Room } from './world.js';

const MAX_ROOMS = 75;

const isOfficial = (room: Room): boolean => !room.id.startsWith('ADH-');

export const roomCommands: Handlers = {
  JCH(request) {
    const { world, actor } = request;
    const room = request.room();
    const key = actor.name.toLowerCase();
    if (room.members.has(actor)) throw new Refusal(28);
    const isOwner = room.ops[0] === actor.name;
    if (room.banned.has(key)) throw new Refusal(48);
    if (room.closed && !room.invited.has(key) && !isOwner) throw new Refusal(44);
    const joined = [...world.rooms.values()].filter(({ members }) => members.has(actor));
    if (joined.length >= MAX_ROOMS) throw new Refusal(73);
    world.join(actor, room);
  },
  LCH(request) {
    const room = request.room();
    if (room.members.has(request.actor)) request.world.leave(request.actor, room);
    else request.reply('LCH', { character: request.actor.name, channel: request.text('channel') });
  },
  CCR(request) {
    const { world, actor } = request;
    const id = `ADH-${randomBytes(10).toString('hex')}`;
    world.join(actor, world.addRoom({ id, title: request.text('channel'), closed: true, ops: [actor.name] }));
  },
  CHA(request) {
    const rooms = [...request.world.rooms.values()].filter(isOfficial);
    request.reply('CHA', {
      channels: rooms.map(({ id, mode, members }) => ({ name: id, mode, characters: members.size })),
    });
  },
  ORS(request) {
    const rooms = [...request.world.rooms.values()].filter((room) => !isOfficial(room) && !room.closed);
    request.reply('ORS', {
      channels: rooms.map(({ id, title, members }) => ({ name: id, title, characters: members.size })),
    });
  },
  COL(request) {
    request.reply('COL', { oplist: request.room().ops, channel: request.text('channel') });
  },
  CBL(request) {
    const room = request.roomAs('op');
    request.reply('SYS', { message: `Banned: ${[...room.banned].join(', ')}`, channel: room.id });
  },
  CIU(request) {
    const room = request.roomAs('op');
    const guest = request.character();
    room.invited.add(guest.name.toLowerCase());
    guest.session?.send('CIU', { title: room.title, sender: request.actor.name, name: room.id });
    request.reply('SYS', { message: 'Your invitation has been sent.' });
  },
  CKU(request) {
    if (!request.roomAs('op').members.has(request.character())) throw new Refusal(49);
    refuseIfOwner(request);
    removeFromRoom(request, 'CKU');
  },
  CBU(request) {
    addBan(request);
    removeFromRoom(request, 'CBU');
  },
  CTU(request) {
    const { banned } = request.roomAs('op');
    const length = Number(request.json.length);
    if (!(length >= 1)) throw new Refusal(1);
    const key = addBan(request);
    setTimeout(() => banned.delete(key), Math.min(length * 60_000, 2 ** 31 - 1)).unref();
    removeFromRoom(request, 'CTU', { length });
  },
  CUB(request) {
    if (!request.roomAs('op').banned.delete(request.text('character').toLowerCase())) throw new Refusal(42);
  },
  CDS(request) {
    const room = request.roomAs('op');
    room.description = escapeEntities(request.text('description', request.world.limits.cds_max));
    tellRoom(request, 'CDS', { description: room.description });
  },
  COA(request) {
    const room = request.roomAs('owner');
    const character = request.text('character');
    if (room.ops.includes(character)) return;
    room.ops.push(character);
    tellRoom(request, 'SYS', {
      message: `${character} has been added to the moderator list for ${room.title}`,
    });
    tellRoom(request, 'COL', { oplist: room.ops });
    tellRoom(request, 'COA', { character });
  },
  COR(request) {
    const room = request.roomAs('owner');
    const character = request.text('character');
    if (!room.ops.includes(character, 1)) return;
    room.ops = room.ops.filter((name, place) => place === 0 || name !== character);
    tellRoom(request, 'COL', { oplist: room.ops });
    tellRoom(request, 'COR', { character });
  },
  CSO(request) {
    const room = request.roomAs('owner');
    room.ops[0] = request.character().name;
    tellRoom(request, 'COL', { oplist: room.ops });
    tellRoom(request, 'CSO', { character: room.ops[0] });
    tellRoom(request, 'COA', { character: room.ops[0] });
  },
  RMO(request) {
    const room = request.roomAs('owner');
    room.mode = request.choice('mode', ['chat', 'ads', 'both']);
    tellRoom(request, 'RMO', { mode: room.mode });
  },
  RST(request) {
    request.roomAs('owner').closed = request.choice('status', ['public', 'private']) === 'private';
  },
  KIC(request) {
    const room = request.roomAs('owner');
    for (const member of [...room.members]) request.world.leave(member, room);
    request.world.rooms.delete(room.id.toLowerCase());
  },
};

function refuseIfOwner(request: Request): void {
  if (request.room().ops[0]?.toLowerCase() === request.text('character').toLowerCase()) throw new Refusal(21);
}

/** Returns the name as it stands in the ban list. */
function addBan(request: Request): string {
  const { banned } = request.roomAs('op');
  const key = request.text('character').toLowerCase();
  refuseIfOwner(request);
  if (banned.has(key)) throw new Refusal(41);
  banned.add(key);
  return key;
}

function tellRoom(request: Request, code: string, json: object, after: object = {}): void {
  request.world.broadcast(code, { ...json, channel: request.text('channel'), ...after }, request.room());
}

function removeFromRoom(request: Request, code: string, more: object = {}): void {
  const room = request.room();
  const character = request.text('character');
  const target = request.world.characters.get(character.toLowerCase());
  room.invited.delete(character.toLowerCase());
  tellRoom(request, code, { character }, { operator: request.actor.name, ...more });
  if (target && room.members.has(target)) request.world.leave(target, room);
}
