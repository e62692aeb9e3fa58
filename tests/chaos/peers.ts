// The two networks of a chaos run: F-Chat keeps no history, and Tinode does.
import type { Request } from '../networks/tinode/server/request.js';
import { TinodeServer } from '../networks/tinode/server/index.js';
import { accountOn, LOBBY, startLobbyServer } from '../support/fchat-bot.js';

/** A loopback server, with one person who talks to the bot in one room. */
export interface Peer {
  account: Record<string, unknown>;
  isBotPresent(): boolean;
  /** Resolves to whether the bot is bound to get the line. */
  say(text: string): Promise<boolean>;
  /** All that the bot has said in the room. */
  heard(): string[];
  drop(): void;
  /** The server reads nothing until the returned function is called. */
  stall(): () => void;
  close(): Promise<void>;
}

const QUICK = { send_interval: 0, reconnect: { first: 0.05, max: 0.2 } };

export async function fchatPeer(): Promise<Peer> {
  const server = await startLobbyServer();
  return {
    account: accountOn(server, QUICK),
    isBotPresent: () => server.hasBot(LOBBY),
    async say(text) {
      const { logins } = server;
      if (!server.hasBot(LOBBY)) return false;
      server.say({ from: 'Ada', room: LOBBY, text });
      await server.synced();
      // The wait also ends when the link does, and the server learns of that a moment later.
      await new Promise(setImmediate);
      return server.hasBot(LOBBY) && server.logins === logins;
    },
    heard: () => server.spoken.map(({ text }) => text),
    drop: () => server.drop(),
    stall: () => server.stall(),
    close: () => server.close(),
  };
}

export async function tinodePeer(): Promise<Peer> {
  const server = await TinodeServer.start();
  const alice = server.person('Alice');
  const group = alice.createGroup('Garden club', server.bot.id);
  return {
    account: { network: 'tinode', ...server.credentials, ...QUICK },
    isBotPresent: () => server.isBotAttached(group),
    say: (text) => Promise.resolve(alice.say(group, text) > 0),
    heard: () => alice.texts(group),
    drop: () => server.drop(),
    stall() {
      const held: Request[] = [];
      server.intercept = (request) => held.push(request) > 0;
      return () => {
        server.intercept = undefined;
        for (const request of held) if (server.world.peers.has(request.peer)) server.handle(request);
      };
    },
    close: () => server.close(),
  };
}
