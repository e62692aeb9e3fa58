import type { Inbound, Outgoing } from '../../../src/networks/adapter.js';
import { readContent } from '../../../src/networks/content.js';
import { POLL_INTERVAL_MS } from '../../../src/networks/mastodon/feed.js';
import { mastodon } from '../../../src/networks/mastodon/index.js';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { memoryState, startAdapter } from '../../support/adapter.js';
import { afterTest } from '../../support/daemon.js';
import { waitFor } from '../../support/wait.js';
import type { Software } from './fixtures.js';
import { MastodonServer } from './server.js';

export const REFETCH_INTERVAL_MS = 300_000;

/** A list is caught up exactly when its next periodic fetch is being waited for. */
class WatchedClock extends ManualClock {
  private readonly refetches = new Set<() => void>();

  get refetchesPending() {
    return this.refetches.size;
  }

  override after(delay: number, callback: () => void) {
    const cancel = super.after(delay, () => (this.refetches.delete(cancel), callback()));
    if (delay === REFETCH_INTERVAL_MS || delay === POLL_INTERVAL_MS) this.refetches.add(cancel);
    return () => {
      this.refetches.delete(cancel);
      cancel();
    };
  }
}

export async function startServer(software?: Software) {
  const server = await MastodonServer.start(software);
  afterTest(() => server.close());
  return server;
}

/** The adapter in this process, not yet connected. It shares a manual clock with the server. */
export function adapterFor(server: MastodonServer, { state = memoryState(), credentials = {} } = {}) {
  const clock = new WatchedClock();
  server.now = () => clock.now();
  const bot = startAdapter(mastodon, { ...server.credentials, ...credentials }, { clock, state });
  const ofKind = (kind: string) => bot.received.filter((frame) => frame.kind === kind);

  function compose(target: Outgoing['target'], content: unknown, extra: Partial<Outgoing> = {}) {
    return bot.adapter.compose({ target, ...readContent(content), ...extra });
  }

  return {
    ...bot,
    clock,
    compose,
    ofKind,
    texts: (kind: string) => ofKind(kind).map((frame) => frame.text),
    /** Somebody posts; resolves to the frame that modules get. */
    hear(...args: Parameters<MastodonServer['world']['say']>) {
      const { id } = server.world.say(...args);
      return waitFor(() => bot.received.find((frame) => frame.id === id));
    },
    reply(frame: Inbound, content: unknown, options?: object) {
      const inReplyTo = { id: frame.id!, sender: frame.sender, context: frame.replyContext };
      return bot.send(compose({ chat: frame.chat! }, content, { inReplyTo, options }));
    },
    /** Resolves once both lists have been fetched to their end, and all that was streamed has been read. */
    async caughtUp() {
      await waitFor(() => clock.refetchesPending === 2);
      await server.streaming.ping();
    },
  };
}

export async function connected(options?: Parameters<typeof adapterFor>[1] & { software?: Software }) {
  const server = await startServer(options?.software);
  const bot = adapterFor(server, options);
  const link = await bot.connect();
  await bot.caughtUp();
  return { server, world: server.world, bot, link };
}

export async function all(items: AsyncIterable<any>) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}
