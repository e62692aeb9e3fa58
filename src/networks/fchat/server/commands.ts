// What a logged-in character can ask of the server.
import { randomInt } from 'node:crypto';
import { escapeEntities, MAX_STATUS_BYTES, MESSAGE_CODES, timerFor } from '../protocol.js';
import { Refusal } from './refusal.js';
import type { Handlers, Request } from './request.js';
import { roomCommands } from './room-commands.js';

const STAFF_CODES = new Set('ACB AOP AWC BRO CRC DOP KIK PCR RLD RWD SCP TMO UNB ZZZ'.split(' '));

const handlers: Handlers = {
  ...roomCommands,
  MSG: (request) => speakInRoom(request, 'MSG'),
  LRP: (request) => speakInRoom(request, 'LRP'),
  PRI(request) {
    const { world, actor } = request;
    const text = request.text('message', world.limits.priv_max);
    const target = request.character('recipient');
    const recipient = request.text('recipient');
    target.session?.send('PRI', { character: actor.name, recipient, message: escapeEntities(text) });
    if (actor.session) world.events.spoke({ from: actor.name, to: target.name, text });
  },
  RLL(request) {
    const { world, actor } = request;
    if ('channel' in request.json) {
      const room = request.joinedRoom();
      const players = [...room.members].filter((member) => member !== actor).map(({ name }) => name);
      return world.broadcast('RLL', { ...roll(request, players), channel: room.id }, room);
    }
    const target = request.character('recipient');
    const result = { ...roll(request, [target.name]), recipient: target.name };
    for (const { session } of new Set([actor, target])) session?.send('RLL', result);
  },
  STA(request) {
    const { world, actor } = request;
    actor.status = request.choice('status', ['online', 'looking', 'busy', 'dnd', 'idle', 'away']);
    actor.statusmsg = escapeEntities(
      Buffer.from(request.text('statusmsg')).toString('utf8', 0, MAX_STATUS_BYTES),
    );
    world.broadcast('STA', { character: actor.name, status: actor.status, statusmsg: actor.statusmsg });
  },
  TPN(request) {
    const status = request.choice('status', ['typing', 'paused', 'clear']);
    const target = request.world.characters.get(request.text('character').toLowerCase());
    target?.session?.send('TPN', { status, character: request.actor.name });
  },
  IGN(request) {
    const action = request.choice('action', ['add', 'delete', 'notify', 'list']);
    // A simulated character has an account of its own, whose list is not kept.
    const ignored = request.actor.session ? request.world.ignored : new Set<string>();
    if (action === 'list') return request.reply('IGN', { action, characters: [...ignored] });
    const character = request.text('character');
    const key = character.toLowerCase();
    if (action === 'notify') {
      const message = `${request.actor.name} does not wish to receive messages from you.`;
      return request.world.characters.get(key)?.session?.send('ERR', { number: 20, message });
    }
    if (action === 'delete' && character === '*') {
      ignored.clear();
      return request.reply('IGN', { action: 'init', characters: [] });
    }
    ignored[action === 'add' ? 'add' : 'delete'](key);
    request.reply('IGN', { action, character });
  },
  PRO: (request) => describe(request, 'PRD'),
  KIN: (request) => describe(request, 'KID'),
  FKS: (request) => request.reply('FKS', { characters: [], kinks: request.json.kinks }),
  FRL: (request) => request.reply('FRL', { characters: [] }),
  SFC: (request) => request.reply('SYS', { message: 'The staff have been told.' }),
  UPT(request) {
    const { started, characters, rooms, connected } = request.world;
    request.reply('UPT', {
      maxusers: characters.size,
      channels: rooms.size,
      starttime: Math.floor(started.getTime() / 1000),
      accepted: connected.size,
      startstring: started.toUTCString().replace('GMT', '+0000'),
      time: Math.floor(Date.now() / 1000),
      users: characters.size,
    });
  },
};

/** Throws a `Refusal`. Simulated characters have no timers. */
export function runCommand(code: string, request: Request): void {
  const { limits } = request.world;
  const { session } = request.actor;
  const handler = handlers[code];
  if (!handler) throw new Refusal(STAFF_CODES.has(code) ? 10 : 8);
  if (MESSAGE_CODES.has(code)) {
    // An early message does not restart the timer, but one refused for its length or target does.
    if (session?.isRunning('message', limits.msg_flood)) throw new Refusal(5);
    session?.start('message');
  }
  const timer = timerFor(code, request.json, limits);
  if (timer && session?.isRunning(timer.key, timer.seconds)) {
    if (timer.error) throw new Refusal(timer.error);
    return;
  }
  handler(request);
  if (timer) session?.start(timer.key);
}

function speakInRoom(request: Request, code: 'MSG' | 'LRP'): void {
  const { world, actor } = request;
  const text = request.text('message', code === 'MSG' ? world.limits.chat_max : world.limits.lfrp_max);
  const room = request.joinedRoom();
  if (code === 'MSG' && room.mode === 'ads') throw new Refusal(60);
  if (code === 'LRP' && room.mode === 'chat') throw new Refusal(59);
  world.broadcast(
    code,
    { character: actor.name, message: escapeEntities(text), channel: room.id },
    room,
    actor,
  );
  if (actor.session) world.events.spoke({ from: actor.name, room: room.id, text });
}

/** Simulated characters have empty profiles. */
function describe(request: Request, code: 'PRD' | 'KID'): void {
  const character = request.character().name;
  for (const type of ['start', 'end'])
    request.reply(code, { type, character, message: `${type}: ${character}` });
}

function roll(request: Request, players: string[]): object {
  const character = request.actor.name;
  const dice = request.text('dice').replaceAll(' ', '');
  if (dice === 'bottle') {
    if (players.length === 0) throw new Refusal(36);
    const target = players[randomInt(players.length)]!;
    const message = `[user]${character}[/user] spins the bottle: [user]${target}[/user]`;
    return { type: 'bottle', character, target, message };
  }
  const rolls = dice.replaceAll('-', '+-').split('+');
  const results = rolls.map((term) => {
    const [, minus, count, sides] = /^(-?)(\d{1,4})(?:d([1-9]\d{0,2}))?$/i.exec(term) ?? [];
    if (!count) throw new Refusal(36);
    let sum = sides ? 0 : Number(count);
    for (let left = sides ? Number(count) : 0; left > 0; left--) sum += 1 + randomInt(Number(sides));
    return minus ? -sum : sum;
  });
  const endresult = results.reduce((sum, result) => sum + result);
  const message = `[user]${character}[/user] rolls ${dice}: ${results.join(' + ')} = [b]${endresult}[/b]`;
  return { rolls, results, type: 'dice', character, endresult, message };
}
