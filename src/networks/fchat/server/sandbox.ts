import { once } from 'node:events';
import { asString } from '../../../util/json.js';
import type { SandboxServer } from '../../sandbox-server.js';
import { plainText } from '../bbcode.js';
import { ZERO_WIDTH_SPACE } from '../render.js';
import { FChatServer } from './server.js';

const ROOM = 'Sandbox';

export async function openSandbox(): Promise<SandboxServer> {
  const botName = 'Bulkhead';
  const server = await FChatServer.start({ botName, recording: false });
  // The bot owns every room, so that moderation can be tried.
  const createRoom = (id: string): void => {
    if (!server.world.rooms.has(id.toLowerCase())) server.world.addRoom({ id, ops: [botName] });
  };
  const putBotIn = (room: string): void => {
    createRoom(room);
    if (server.hasBot()) server.bringOnline(botName, room);
  };
  /** The rooms that a module has made the bot leave. */
  const left = new Set<string>();
  createRoom(ROOM);
  // The server emits a frame before it checks it, so the frame's room or recipient is there in time.
  server.on('frame', ({ code, json }) => {
    const [room, recipient] = [asString(json.channel), asString(json.recipient)];
    if (code === 'LCH') left.add(room.toLowerCase());
    if (code === 'JCH') left.delete(room.toLowerCase());
    if (recipient) server.bringOnline(recipient);
    else if (room && code === 'JCH') createRoom(room);
    else if (room && code !== 'LCH' && code !== 'CCR') putBotIn(room);
  });
  return {
    credentials: { ...server.credentials, rooms: [ROOM] },
    botName,
    room: ROOM,
    get rooms() {
      return [...server.world.rooms.values()].map(({ id }) => id);
    },
    botPresent: once(server, 'join').then(() => undefined),
    say(line) {
      if (line.room && !left.has(line.room.toLowerCase())) putBotIn(line.room);
      server.say(line);
    },
    onBotMessage(listener) {
      server.on('speech', ({ text, room, to }) => {
        const seen = plainText(text.replace(/^\/me\b/i, `* ${botName}`)).replaceAll(ZERO_WIDTH_SPACE, '');
        listener({ text: seen, room, to });
      });
    },
    synced: () => server.synced(),
    close: () => server.close(),
  };
}
