// `bot.fchat`. Its arguments come from modules that may be untyped, so each is checked.
import { RefusedError } from '../../util/errors.js';
import { isRecord } from '../../util/json.js';
import type { Caller } from '../adapter.js';
import { readContent } from '../content.js';
import { commandPart, refuseFiles } from './compose.js';
import { MAX_STATUS_BYTES, type Fields, type Limits } from './protocol.js';
import type { FChatApi, FChatRoom } from './public-types.js';
import { render } from './render.js';
import type { Room, Roster } from './roster.js';
import type { Site } from './site.js';

/** The API's functions with `unknown` arguments, so that the compiler makes each one check them. */
type Unchecked<Api> = {
  [Name in keyof Api]: Api[Name] extends (...args: never[]) => Promise<infer Result>
    ? (...args: unknown[]) => Result | Promise<Result>
    : never;
};

interface ApiSources {
  site: Site;
  roster: Roster;
  limits: Limits;
}

export function createApi({ site, roster, limits }: ApiSources, caller: Caller): Unchecked<FChatApi> {
  const send = async (orderingKey: string, code: string, json: Fields): Promise<void> => {
    await caller.send(orderingKey, [commandPart(code, json)]);
  };
  const roomId = (room: unknown): string => {
    const id = idOf(room, 'room');
    return roster.room(id)?.chat.id ?? id;
  };
  const inRoom = (code: string, room: unknown, json?: Fields): Promise<void> =>
    send(roomId(room), code, { channel: roomId(room), ...json });
  // The server stores a name as it is typed, and later compares it exactly.
  const moderate = (code: string, room: unknown, character: unknown, json?: Fields): Promise<void> =>
    inRoom(code, room, { character: roster.spelling(idOf(character, 'character')), ...json });
  const joined = (room: unknown): Room => {
    const found = roster.room(roomId(room));
    if (found) return found;
    throw new RefusedError(`The bot is not in the room "${roomId(room)}". Join it first, by its id.`);
  };

  return {
    site: (endpoint, fields) => site.call(endpointOf(endpoint), formOf(fields)),
    ticket: async () => ({ account: site.account, ticket: await site.ticket() }),

    character: (name) => roster.character(idOf(name, 'character')),
    // Statuses and ads wait for timers, so they get ordering keys of their own. No chat's id has a "#".
    setStatus: (status, message = '') =>
      send('#status', 'STA', {
        status: oneOf(status, "A bot's status", ['online', 'busy', 'dnd', 'idle', 'away']),
        statusmsg: renderUnsplit(message, 'A status message', MAX_STATUS_BYTES),
      }),

    async join(room) {
      if (!roster.room(roomId(room))) await inRoom('JCH', room);
      return describeRoom(joined(room));
    },
    leave: (room) => inRoom('LCH', room),
    rooms: () => [...roster.rooms.values()].map(describeRoom),
    members: (room) => [...joined(room).members.values()],
    // The server keeps an op on its list when they become the owner, so a name can be there twice.
    ops: (room) =>
      joined(room).ops.filter(
        (op, place, all) => op && all.findIndex((other) => sameName(op, other)) === place,
      ),
    advertise: (room, ad) =>
      send(`#ad ${roomId(room)}`, 'LRP', {
        channel: roomId(room),
        message: renderUnsplit(ad, 'An ad', limits.lfrp_max),
      }),

    invite: (room, character) => moderate('CIU', room, character),
    kick: (room, character) => moderate('CKU', room, character),
    ban: (room, character) => moderate('CBU', room, character),
    unban: (room, character) => moderate('CUB', room, character),
    timeout: (room, character, seconds) => moderate('CTU', room, character, { length: minutesOf(seconds) }),
    setDescription: (room, description) =>
      inRoom('CDS', room, { description: renderUnsplit(description, 'A description', limits.cds_max) }),

    addOp: (room, character) => moderate('COA', room, character),
    removeOp(room, character) {
      const name = idOf(character, 'character');
      const ops = roster.room(roomId(room))?.ops;
      if (!ops) return moderate('COR', room, character);
      // The server would answer either mistake as if it had worked.
      if (sameName(name, ops[0]!)) {
        throw new RefusedError(`${name} owns that room. Give it another owner with setOwner first.`);
      }
      const asListed = ops.includes(name) ? name : ops.find((op) => sameName(op, name));
      if (!asListed) throw new RefusedError(`${name} is not an op of that room.`);
      return inRoom('COR', room, { character: asListed });
    },
    setOwner: (room, character) => moderate('CSO', room, character),
    setMode: (room, mode) =>
      inRoom('RMO', room, { mode: oneOf(mode, "A room's mode", ['chat', 'ads', 'both']) }),
    setAccess: (room, access) =>
      inRoom('RST', room, { status: oneOf(access, "A room's access", ['public', 'private']) }),
  };
}

const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

function describeRoom({ chat, description, mode, ops }: Room): FChatRoom {
  return { id: chat.id, title: chat.name, description, mode, owner: ops[0] || null };
}

function idOf(given: unknown, what: 'room' | 'character'): string {
  if (isRecord(given) && given.direct === true && what === 'room') {
    throw new RefusedError('That is a private chat, and this needs a room.');
  }
  const id = isRecord(given) ? given.id : given;
  if (typeof id === 'string' && id.trim()) return id.trim();
  throw new RefusedError(
    what === 'room'
      ? 'Give the room as its id or as msg.chat.'
      : 'Give the character as a name or as msg.sender.',
  );
}

function oneOf(given: unknown, what: string, choices: string[]): string {
  if (typeof given === 'string' && choices.includes(given)) return given;
  throw new RefusedError(`${what} must be one of: ${choices.join(', ')}.`);
}

function minutesOf(seconds: unknown): number {
  if (typeof seconds === 'number' && seconds > 0 && Number.isFinite(seconds)) return Math.ceil(seconds / 60);
  throw new RefusedError('A time-out needs its length: a number of seconds above 0.');
}

/** Renders text that must fit in one frame, such as a status message, and refuses it if it is too long. */
function renderUnsplit(content: unknown, what: string, limit: number): string {
  const { spans, files } = readContent(content);
  refuseFiles(files);
  const text = render(spans);
  const size = Buffer.byteLength(text);
  if (size <= limit) return text;
  throw new RefusedError(`${what} may have ${limit} bytes, and this one has ${size}. Shorten it.`);
}

function endpointOf(given: unknown): string {
  if (typeof given === 'string' && /^[a-z][a-z0-9-]*$/.test(given)) return given;
  throw new RefusedError('Name the endpoint without its path or ".php", such as "character-data".');
}

function formOf(fields: unknown = {}): Record<string, string> {
  const plain = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
  if (!isRecord(fields) || !Object.values(fields).every(plain)) {
    throw new RefusedError(
      'The fields must be an object of strings and numbers, such as { name: "Ada Wren" }.',
    );
  }
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, String(value)]));
}
