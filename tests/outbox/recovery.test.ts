import { describe, expect, test } from '@jest/globals';
import type { Attempt } from '../../src/networks/adapter.js';
import { Link } from '../../src/networks/link.js';
import { Outbox, type NewMessage } from '../../src/outbox/outbox.js';
import { OutboxTable } from '../../src/outbox/outbox-table.js';
import { Sender } from '../../src/outbox/sender.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { deferred } from '../../src/util/deferred.js';
import { RefusedError, RetryError } from '../../src/util/errors.js';
import { lockDatabase, openStorage } from '../support/storage.js';

type Network = (text: string, now: number) => unknown;

function start(network: Network = () => undefined, file?: string) {
  const clock = new ManualClock(0);
  const { storage, log, logged, path } = openStorage(file, clock);
  const outbox = new Outbox(new OutboxTable(storage, 'main'), clock, () => log);
  const tries: { at: number; key: string }[] = [];
  const arrived: unknown[] = [];
  const transmit = async (text: unknown, { key }: Attempt) => {
    tries.push({ at: clock.monotonic(), key });
    await network(text as string, clock.monotonic());
    arrived.push(text);
    return {};
  };
  const adapter = { transmit, idempotencyWindowMs: 120_000 };
  const state = storage.state('account');
  const sender = new Sender({ outbox, clock, state, interval: 1000, adapter, onFatal: () => undefined });
  sender.useLink(new Link(clock));
  const post = (texts: string[], options: Partial<NewMessage> = {}) => {
    const parts = texts.map((payload) => ({ payload, idempotent: true }));
    return outbox.post({ module: 'm', orderingKey: 'chat', parts, ...options });
  };
  return { clock, storage, path, logged, outbox, tries, arrived, post };
}

const outageUntil = (end: number) => (_text: string, now: number) => {
  if (now < end) throw new Error('502 Bad Gateway');
};

describe('a part that is safe to resend', () => {
  test('outlasts an outage under one key, with pauses that grow to 30 s', async () => {
    const { clock, post, tries, arrived } = start(outageUntil(80_000));
    const delivery = post(['post']);
    await clock.advance(100_000);
    await delivery;
    expect(arrived).toEqual(['post']);
    expect(tries.map(({ at }) => at / 1000)).toEqual([0, 2, 6, 14, 30, 60, 90]);
    expect(new Set(tries.map(({ key }) => key)).size).toBe(1);
  });

  test('expires with the last error', async () => {
    const { clock, post, logged } = start(outageUntil(Infinity));
    const delivery = post(['post'], { expires: 40 });
    await clock.advance(41_000);
    await expect(delivery).rejects.toThrow(/expired.*may have arrived.*502 Bad Gateway/);
    expect(logged).toEqual([expect.stringContaining('502 Bad Gateway')]);
  });

  test('is given up once the network has forgotten its key', async () => {
    const { clock, post, arrived } = start(outageUntil(100_000));
    const delivery = post(['post']);
    await clock.advance(121_000);
    await expect(delivery).rejects.toThrow('is not sent again');
    expect(arrived).toEqual([]);
  });
});

test.each(['arrives', 'must be retried'])(
  'flush drops all behind a part in flight that %s',
  async (outcome) => {
    const inFlight = deferred();
    const { clock, path, outbox, post, tries } = start(() => inFlight.promise);
    const delivery = post(Array(100).fill('part'));
    await clock.advance(0);
    expect(outbox.flush('m', new RefusedError('Flushed.'))).toBe(99);
    expect([outbox.size, start(undefined, path).outbox.size]).toEqual([1, 1]);
    if (outcome === 'arrives') inFlight.resolve();
    else inFlight.reject(new RetryError('Slow down.', 1000));
    await clock.advance(5000);
    await expect(delivery).rejects.toThrow('Flushed.');
    expect([tries.length, outbox.size]).toEqual([1, 0]);
  },
);

test('a raw frame that waits holds up only those with its key, also after a restart', async () => {
  const adTimer: Network = (text, now) => {
    if (text === 'ad 1' && now < 20_000) throw new RetryError('Wait.', 20_000, 'chat');
  };
  const before = start(() => new Promise(() => undefined));
  for (const text of ['ad 1', 'ad 2', 'join 1', 'join 2', 'say 1', 'join 3'])
    void before.post([text], { orderingKey: '', rawKey: text.split(' ')[0] });
  const { clock, arrived } = start(adTimer, before.path);
  await clock.advance(25_000);
  expect(arrived).toEqual(['join 1', 'join 2', 'say 1', 'join 3', 'ad 1', 'ad 2']);
});

test.each(['arrives', 'must be retried'])(
  'a lock that begins while a part is in flight loses and doubles nothing if that part %s',
  async (outcome) => {
    let release: (() => void) | undefined;
    const { clock, path, post, arrived } = start(() => {
      if (release) return;
      release = lockDatabase(path);
      if (outcome !== 'arrives') throw new RetryError('Slow down.', 1000);
    });
    const delivery = post(['a', 'b', 'c']);
    await clock.advance(12_000);
    expect(arrived).toEqual(outcome === 'arrives' ? ['a'] : []);
    release!();
    await clock.advance(4000);
    await delivery;
    expect(arrived).toEqual(['a', 'b', 'c']);
    expect(start(undefined, path).outbox.size).toBe(0);
  },
);
