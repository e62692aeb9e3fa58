import { readFileSync } from 'node:fs';
import type { Span } from '../../../src/api/spans.js';
import type { Outgoing } from '../../../src/networks/adapter.js';
import { ryver } from '../../../src/networks/ryver/index.js';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import type { KeyValueState } from '../../../src/util/key-value-state.js';
import { startAdapter } from '../../support/adapter.js';
import { afterTest } from '../../support/daemon.js';
import { waitFor } from '../../support/wait.js';
import { RyverServer } from './server.js';

export const recording = (name: string) =>
  readFileSync(new URL(`recordings/${name}`, import.meta.url), 'utf8');

export async function startServer() {
  const server = await RyverServer.start();
  afterTest(() => server.close());
  return server;
}

interface Options {
  server?: RyverServer;
  credentials?: object;
  state?: KeyValueState;
  clock?: ManualClock;
}

/** An adapter that is not connected yet. It and its server share a clock that moves only when told to. */
export async function prepare({ credentials, state, clock = new ManualClock(), ...options }: Options = {}) {
  const server = options.server ?? (await startServer());
  server.now = () => clock.now();
  const bot = startAdapter(ryver, { ...server.credentials, ...credentials }, { clock, state });

  const post = (content: string | Span[], more: Partial<Outgoing> = {}) => {
    const spans = typeof content === 'string' ? [{ text: content }] : content;
    return bot.send(bot.adapter.compose({ target: { room: 'General' }, spans, files: [], ...more }));
  };
  /** Resolves once the adapter has read all that the server sent before. */
  const synced = async () => {
    const mark = `mark-${bot.received.length}`;
    server.push({ type: mark });
    await waitFor(() => bot.received.some(({ code }) => code === mark));
    bot.received.splice(
      bot.received.findIndex(({ code }) => code === mark),
      1,
    );
  };
  /** Moves the clock in steps so short that no ping times out. */
  const pass = async (time: number) => {
    for (let left = time; left > 0; left -= 2500) {
      await bot.send([bot.adapter.composeRaw('mark_read', {})]);
      await clock.advance(Math.min(left, 2500));
    }
  };
  const texts = () => bot.received.filter(({ kind }) => kind === 'message').map(({ text }) => text);
  return { ...bot, server, clock, post, synced, pass, texts };
}

export async function connected(options?: Options) {
  const bot = await prepare(options);
  return { ...bot, link: await bot.connect() };
}

export async function collect<Item>(items: AsyncIterable<Item>) {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}
