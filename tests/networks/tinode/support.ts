import { tinode } from '../../../src/networks/tinode/index.js';
import type { Outgoing } from '../../../src/networks/adapter.js';
import { startAdapter } from '../../support/adapter.js';
import { afterTest } from '../../support/daemon.js';
import { waitFor } from '../../support/wait.js';
import { TinodeServer } from './server/index.js';

export async function startServer(options?: Parameters<typeof TinodeServer.start>[0]) {
  const server = await TinodeServer.start(options);
  afterTest(() => server.close());
  return server;
}

/** The adapter for that server's bot, not yet connected. */
export function botOn(
  server: TinodeServer,
  { credentials = {}, ...options }: Parameters<typeof startAdapter>[2] & { credentials?: object } = {},
) {
  const running = startAdapter(tinode, { ...server.credentials, ...credentials }, options);
  const ofKind = (kind: string) => running.received.filter((frame) => frame.kind === kind);
  const texts = () => ofKind('message').map(({ text }) => text);
  return {
    ...running,
    id: server.bot.id,
    ofKind,
    texts,
    /** Waits for a message. What was said before it in the same chat has been dealt with by then. */
    hears: (text: string) => waitFor(() => ofKind('message').find((frame) => frame.text === text), text),
    /** Waits until it follows the chat, and has read all that the server sent until now. */
    follows: async (topic: string) => {
      await waitFor(() => server.isBotAttached(topic));
      await running.api.members(topic);
    },
    say: (topic: string, text: string, more: Partial<Outgoing> = {}) =>
      running.send(running.adapter.compose({ ...outgoing(topic, text), ...more })),
  };
}

export function outgoing(topic: string, text: string): Outgoing {
  const chat = { id: topic, name: topic, direct: topic.startsWith('usr') };
  return { target: { chat }, spans: text ? [{ text }] : [], files: [] };
}

/** A server, Alice, and her group with the bot in it and listening. */
export async function gardenClub(
  serverOptions?: Parameters<typeof startServer>[0],
  botOptions?: Parameters<typeof botOn>[1],
) {
  const server = await startServer(serverOptions);
  const alice = server.person('Alice');
  const group = alice.createGroup('Garden club', server.bot.id);
  const bot = botOn(server, botOptions);
  const link = await bot.connect();
  await bot.follows(group);
  /** Cuts the connection, lets things happen meanwhile, and connects again. */
  async function away(meanwhile: () => void) {
    server.drop();
    await club.link.ended;
    meanwhile();
    club.link = await bot.connect();
  }
  const club = { server, alice, group, bot, link, away };
  return club;
}

/** Keeps the next matching request from the server. Resolves to it once it has come. */
export function holdNext(server: TinodeServer, code: string, matches: (body: any) => boolean = () => true) {
  return new Promise<TinodeServer['requests'][number]>((resolve) => {
    server.intercept = (request) => {
      if (request.code !== code || !matches(request.body)) return false;
      server.intercept = undefined;
      resolve(request);
      return true;
    };
  });
}
