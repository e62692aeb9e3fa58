// Runs one adapter in this process, without the daemon: for recorded frames, and for waits that need a clock.
import { randomUUID } from 'node:crypto';
import { logTo } from '../../src/logging/log.js';
import type { Inbound, Network, Part } from '../../src/networks/adapter.js';
import { Link } from '../../src/networks/link.js';
import type { Receipt } from '../../src/protocol/receipt.js';
import { systemClock, type Clock } from '../../src/util/clock.js';
import type { KeyValueState } from '../../src/util/key-value-state.js';
import { afterTest } from './daemon.js';

export function memoryState(): KeyValueState {
  const values = new Map<string, string>();
  return {
    get: (key) => (values.has(key) ? JSON.parse(values.get(key)!) : undefined),
    set: (key, value) => void values.set(key, JSON.stringify(value)),
    delete: (key) => void values.delete(key),
  };
}

export function startAdapter(
  network: Network,
  credentials: object,
  { clock = systemClock, state = memoryState() }: { clock?: Clock; state?: KeyValueState } = {},
) {
  const received: Inbound[] = [];
  const logged: string[] = [];
  const secrets: string[] = [];
  const refusedRooms: string[] = [];
  let turn: Promise<unknown> = Promise.resolve();

  /** Transmits one part at a time as the sender does, but with no pacing and no retries. */
  function send(parts: Part[]) {
    const sending = turn.then(async () => {
      const receipts: Receipt[] = [];
      for (const { payload } of JSON.parse(JSON.stringify(parts)) as Part[]) {
        receipts.push(
          await adapter.transmit(payload, { key: randomUUID(), number: 1, previous: receipts.at(-1) }),
        );
      }
      return receipts;
    });
    turn = sending.catch(() => undefined);
    return sending;
  }

  const adapter = network.create(network.credentials.parse(credentials), {
    account: network.name,
    clock,
    state,
    send,
    log: logTo((level, message) => logged.push(`${level}: ${message}`)),
    receive: (frame) => received.push(frame),
    addSecret: (secret) => secrets.push(secret),
    roomRefused: ({ id }, reason) => refusedRooms.push(`${id}: ${reason}`),
  });

  async function connect() {
    const link = new Link(clock);
    afterTest(() => link.fail(new Error('the test is over')));
    await adapter.connect(link);
    return link;
  }

  const api: any = adapter.api({ send: (_lane, parts) => send(parts) });
  return { adapter, api, connect, send, received, logged, secrets, refusedRooms, state };
}
