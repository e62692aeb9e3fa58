import { expect, test } from '@jest/globals';
import type { Attempt } from '../../src/networks/adapter.js';
import { Link } from '../../src/networks/link.js';
import { Outbox } from '../../src/outbox/outbox.js';
import { OutboxTable } from '../../src/outbox/outbox-table.js';
import { Sender } from '../../src/outbox/sender.js';
import type { Receipt } from '../../src/protocol/receipt.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { sleep } from '../../src/util/clock.js';
import { RefusedError, RetryError } from '../../src/util/errors.js';
import { openStorage } from '../support/storage.js';

type Network = (text: string, attempt: Attempt) => Receipt | Promise<Receipt>;

function start(
  network: Network = (id) => ({ id }),
  { path, clock = new ManualClock() }: { path?: string; clock?: ManualClock } = {},
) {
  const opened = openStorage(path);
  const { storage, log } = opened;
  const outbox = new Outbox(new OutboxTable(storage, 'main'), clock, () => log);
  const tried: { text: string; at: number; attempt: Attempt }[] = [];
  const transmit = async (payload: unknown, attempt: Attempt) => {
    tried.push({ text: payload as string, at: clock.monotonic(), attempt });
    return network(payload as string, attempt);
  };
  const state = storage.state('account');
  const sender = new Sender({
    outbox,
    clock,
    state,
    interval: 1000,
    adapter: { transmit },
    onFatal: () => undefined,
  });
  const connect = () => sender.useLink(new Link(clock));
  const post = (texts: string[], { idempotent = false, ...options }: any = {}) =>
    outbox.post({
      module: 'm',
      orderingKey: 'x',
      parts: texts.map((payload) => ({ payload, idempotent })),
      ...options,
    });
  const timeline = () => tried.map(({ text, at }) => `${text}@${at}`);
  return { ...opened, clock, outbox, sender, connect, post, tried, timeline };
}

test('the interval runs from when the network has taken a part, however slow that was', async () => {
  const clock = new ManualClock();
  const { connect, post, timeline } = start((text) => sleep(clock, text === 'b' ? 700 : 0).then(() => ({})), {
    clock,
  });
  connect();
  void post(['a', 'b', 'c']);
  await clock.advance(5000);
  expect(timeline()).toEqual(['a@0', 'b@1000', 'c@2700']);
});

test('a message expires after ten minutes, or when it says, even with no link', async () => {
  const { post, clock, connect, tried, logged } = start();
  const [usual, brief] = [post(['usual']), post(['brief'], { expires: 5 })];
  const lasting = post(['lasting'], { expires: 3600 });
  await clock.advance(6000);
  await expect(brief).rejects.toThrow('expired');
  await clock.advance(600_000, () => Promise.resolve());
  await expect(usual).rejects.toThrow('expired');
  connect();
  expect(await lasting).toEqual([{ id: 'lasting' }]);
  expect(tried).toHaveLength(1);
  expect(logged).toContain('1 message(s) expired before they could be sent.');
});

test('a module may have 500 parts waiting, which limits no other', async () => {
  const { post, connect, clock } = start();
  void post(Array(499).fill('x'));
  expect(() => post(['y', 'z'])).toThrow('m may have 500 parts waiting');
  void post(['fits']);
  void post(['other'], { module: 'n' });
  connect();
  await clock.advance(2000);
  expect(() => post(['y', 'z'])).not.toThrow();
});

test('each kind of failure has its own consequence', async () => {
  const { post, connect, clock, tried } = start((text, { number }) => {
    if (text === 'refused') throw new RefusedError('No.');
    if (text === 'limited' && number === 1) throw new RetryError('Slow down.', 30_000);
    if (text.startsWith('unknown') && number < 3) throw new Error('the link broke');
    return {};
  });
  connect();
  const refused = post(['refused', 'never']);
  const unknown = post(['unknown', 'rest']);
  const others = [post(['unknown but safe'], { idempotent: true }), post(['limited'])];
  await clock.advance(60_000);
  await expect(refused).rejects.toThrow('No.');
  await expect(unknown).rejects.toThrow('may not have arrived');
  await Promise.all(others);
  const safe = tried.filter(({ text }) => text === 'unknown but safe');
  expect(tried.map(({ text }) => text)).toEqual([
    'refused',
    'unknown',
    'rest',
    ...safe.map(({ text }) => text),
    'limited',
    'limited',
  ]);
  expect(safe.map(({ attempt }) => attempt.key)).toEqual(Array(3).fill(safe[0]!.attempt.key));
  expect(tried.at(-1)!.at - tried.at(-2)!.at).toBe(30_000);
});

test.each([
  [false, ['third']],
  [true, ['second', 'third']],
])(
  'after a death in mid-send, a part is resent only if the network drops duplicates (%s)',
  async (idempotent, resent) => {
    const before = start((id) => (id === 'first' ? { id } : new Promise(() => undefined)));
    before.connect();
    void before.post(['first', 'second', 'third'], { idempotent });
    await before.clock.advance(1200);
    const after = start(undefined, { path: before.path, clock: before.clock });
    after.connect();
    await after.clock.advance(5000);
    expect(after.tried.map(({ text }) => text)).toEqual(resent);
    expect(after.tried[0]!.at).toBeGreaterThanOrEqual(2000);
    expect(after.tried[0]!.attempt.previous).toEqual({ id: 'first' });
    expect(after.tried[0]!.attempt.key === before.tried[1]!.attempt.key).toBe(idempotent);
  },
);

test('on a full disk a send is refused plainly, and works again once there is room', async () => {
  const { post, storage, connect, logged } = start();
  storage.get('PRAGMA max_page_count = 1');
  expect(() => post(['x'.repeat(100_000)])).toThrow(/the disk is full/);
  expect(logged).toEqual([expect.stringMatching(/bulkhead\.db: the disk is full/)]);
  storage.get('PRAGMA max_page_count = 10000');
  connect();
  expect(await post(['x'.repeat(100_000)])).toHaveLength(1);
});

test('a part that the network counts as several frames is followed by as many intervals, also if it fails', async () => {
  const { clock, connect, post, timeline } = start((text, attempt) => {
    if (text !== 'plain') attempt.addIntervals!(2);
    if (text === 'refused') throw new RefusedError('no');
    if (text === 'retried' && attempt.number === 1) throw new RetryError('later', 0);
    return {};
  });
  connect();
  for (const text of ['costly', 'refused', 'retried', 'plain', 'plain']) void post([text]);
  await clock.advance(20_000);
  expect(timeline()).toEqual([
    'costly@0',
    'refused@3000',
    'retried@6000',
    'retried@9000',
    'plain@12000',
    'plain@13000',
  ]);
});
