import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { systemClock, type Clock } from '../../../util/clock.js';
import type { SandboxLine } from '../../sandbox-server.js';
import type { Credentials } from '../credentials.js';
import { DEFAULT_LIMITS, escapeEntities, MAX_FRAME_BYTES, type Fields, type Limits } from '../protocol.js';
import { Client, type ReceivedFrame } from './client.js';
import { runCommand } from './commands.js';
import { Request } from './request.js';
import { encodeBlock, Session } from './session.js';
import { SiteServer } from './site.js';
import { World, type Character, type Room, type RoomOptions, type Speech } from './world.js';

/** Past this many, the simulated character who has been online longest goes offline. */
const MAX_SIMULATED_CHARACTERS = 10_000;

/** The limits are those of `VAR`, by default the real server's. */
export interface ServerOptions extends Partial<Limits> {
  botName?: string;
  /** The rooms that exist. The bot joins only those in its credentials. */
  rooms?: (string | RoomOptions)[];
  /** Whether to fill `received` and `spoken`. It is on by default. */
  recording?: boolean;
  /** Drives the flood timers, keep-alive and the delay before closing. */
  clock?: Clock;
}

interface ServerEvents {
  frame: [frame: ReceivedFrame];
  speech: [speech: Speech];
  login: [];
  /** A connected client has joined that room. */
  join: [room: string];
}

/** A strict F-Chat server on loopback, with its web site on the same port and simulated characters to talk to. */
export class FChatServer extends EventEmitter<ServerEvents> {
  readonly botName: string;
  readonly site: SiteServer;
  readonly world: World;
  /** Every frame from a client, accepted or not. */
  readonly received: ReceivedFrame[] = [];
  /** Every message from a client that was accepted. */
  readonly spoken: Speech[] = [];
  recording: boolean;
  /** How many logins have succeeded. */
  logins = 0;
  /** While set, every login is refused with this `ERR` number. */
  loginError?: number;
  /** The next commands after login are refused with these `ERR` numbers, one each. */
  readonly nextErrors: number[] = [];

  private readonly clock: Clock;
  private readonly http = createServer();
  private readonly sessions = new Set<Session>();

  static async start(options: ServerOptions = {}): Promise<FChatServer> {
    const server = new FChatServer(options);
    await once(server.http.listen(0, '127.0.0.1'), 'listening');
    return server;
  }

  private constructor(options: ServerOptions) {
    super();
    const { botName = 'Bulkhead', rooms = [], recording = true, clock = systemClock, ...limits } = options;
    this.clock = clock;
    this.botName = botName;
    this.recording = recording;
    this.world = new World(
      { ...DEFAULT_LIMITS, ...limits },
      {
        spoke: (speech) => {
          if (this.recording) this.spoken.push(speech);
          this.emit('speech', speech);
        },
        joined: (room) => this.emit('join', room.id),
      },
    );
    for (const room of rooms) this.world.addRoom(typeof room === 'string' ? { id: room } : room);
    const account = { username: 'loopback-account', password: 'loopback-password', characters: [botName] };
    this.site = new SiteServer(account, (name) => this.find(name)?.name);

    this.http.on('request', (request, response) => {
      this.site.serve(request, response).catch(() => response.destroy());
    });
    const sockets = new WebSocketServer({ noServer: true, autoPong: false, maxPayload: MAX_FRAME_BYTES });
    this.http.on('upgrade', (request, stream, head) => {
      sockets.handleUpgrade(request, stream, head, (socket) => this.accept(socket, stream));
    });
  }

  /** An account for `credentials.json`, without `rooms`. */
  get credentials(): Credentials {
    const { port } = this.http.address() as AddressInfo;
    return {
      username: this.site.account.username,
      password: this.site.account.password,
      bot_name: this.botName,
      bot_user_agent_name: 'Bulkhead on loopback',
      bot_version: '1.0',
      url: `ws://127.0.0.1:${port}/chat2`,
    };
  }

  /** Whether the bot is logged in, or with `room`, whether it is in there. */
  hasBot(room?: string): boolean {
    const bot = this.find(this.botName);
    if (!bot?.session) return false;
    return room === undefined || this.world.rooms.get(room.toLowerCase())?.members.has(bot) === true;
  }

  /** Brings a simulated character online, and into the room if one is named. */
  bringOnline(name: string, roomId?: string): Character {
    let character = this.find(name);
    if (!character) {
      this.evictOldestIfFull();
      character = this.world.add(name);
      this.world.announce(character);
    }
    const room = roomId === undefined ? undefined : this.room(roomId);
    if (room && !room.members.has(character)) this.world.join(character, room);
    return character;
  }

  takeOffline(name: string): void {
    const character = this.find(name);
    if (character) this.world.logOff(character);
  }

  /** A simulated character speaks in a room, or else privately to the bot. No limit applies. */
  say({ from, room, text }: SandboxLine): void {
    const character = this.bringOnline(from, room).name;
    const message = escapeEntities(text);
    if (room === undefined) {
      this.find(this.botName)?.session?.send('PRI', { character, recipient: this.botName, message });
    } else {
      const where = this.room(room);
      this.world.broadcast('MSG', { character, message, channel: where.id }, where);
    }
  }

  /** A simulated character sends any command, such as `CKU`. Throws if the server refuses it. */
  act(name: string, code: string, json: Fields = {}): void {
    runCommand(code, new Request(this.world, this.bringOnline(name), json));
  }

  /** Replaces a room's ops. The first is its owner, or ''. */
  setOps(roomId: string, ops: string[]): void {
    const room = this.room(roomId);
    room.ops = [...ops];
    this.world.broadcast('COL', { oplist: ops, channel: room.id }, room);
  }

  /** Sends frames to every client unchanged, even malformed ones. */
  push(...frames: (string | Buffer)[]): void {
    for (const session of this.sessions) for (const frame of frames) session.sendRaw(frame);
  }

  /** Sends frames in one socket write. To leave encoding out of a timing, pass what `encodeBlock` made of them. */
  pushBlock(frames: readonly string[] | Buffer): void {
    const block = Buffer.isBuffer(frames) ? frames : encodeBlock(frames);
    for (const session of this.sessions) session.write(block);
  }

  /** Cuts every connection at once, or with `error`, a second after sending that `ERR`. */
  drop(error?: number): void {
    for (const session of this.sessions) {
      if (error === undefined) session.drop();
      else session.closeWith(error);
    }
    for (const character of [...this.world.connected]) {
      character.session = undefined;
      this.world.logOff(character);
    }
  }

  /** The present connections stay open, but carry nothing either way. New ones work. */
  goSilent(): void {
    for (const session of this.sessions) session.silent = true;
  }

  /** The server reads nothing from the present connections until the returned function is called. It still writes. */
  stall(): () => void {
    const sessions = [...this.sessions];
    for (const session of sessions) session.setStalled(true);
    return () => sessions.forEach((session) => session.setStalled(false));
  }

  /** Cuts every connection and forgets the closed rooms, as a restart of the real server does. */
  restart(): void {
    this.drop();
    for (const [key, room] of this.world.rooms) if (room.closed) this.world.rooms.delete(key);
  }

  /** Resolves once every client has read all that was sent to it so far. */
  async synced(): Promise<void> {
    await Promise.all([...this.sessions].map((session) => session.synced()));
  }

  clearRecords(): void {
    this.received.length = this.spoken.length = this.site.requests.length = 0;
  }

  async close(): Promise<void> {
    this.drop();
    const closed = new Promise((resolve) => this.http.close(resolve));
    this.http.closeAllConnections();
    await closed;
  }

  private find(name: string): Character | undefined {
    return this.world.characters.get(name.toLowerCase());
  }

  private room(id: string): Room {
    return this.world.rooms.get(id.toLowerCase()) ?? this.world.addRoom({ id });
  }

  private evictOldestIfFull(): void {
    if (this.world.characters.size < MAX_SIMULATED_CHARACTERS) return;
    for (const character of this.world.characters.values()) {
      if (!character.session) return this.world.logOff(character);
    }
  }

  private accept(socket: WebSocket, stream: Duplex): void {
    const session = new Session(socket, stream, this.clock, (raw) => client.receive(raw));
    const client: Client = new Client(
      {
        world: this.world,
        site: this.site,
        clock: this.clock,
        injectedError: (stage) => (stage === 'login' ? this.loginError : this.nextErrors.shift()),
        onFrame: (frame) => {
          if (this.recording) this.received.push(frame);
          this.emit('frame', frame);
        },
        onLogin: () => {
          this.logins++;
          this.emit('login');
        },
      },
      session,
    );
    this.sessions.add(session);
    socket.on('close', () => {
      this.sessions.delete(session);
      client.end();
    });
  }
}
