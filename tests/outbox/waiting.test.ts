import { expect, test } from '@jest/globals';
import { Link } from '../../src/networks/link.js';
import { Outbox } from '../../src/outbox/outbox.js';
import { OutboxTable } from '../../src/outbox/outbox-table.js';
import { Sender } from '../../src/outbox/sender.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { RefusedError } from '../../src/util/errors.js';
import { openStorage } from '../support/storage.js';

function start() {
  const clock = new ManualClock();
  const { storage, log } = openStorage();
  const outbox = new Outbox(new OutboxTable(storage, 'main'), clock, () => log);
  const online = new Set<string>();
  const sent: unknown[] = [];
  const adapter = {
    isPresent: (user: string) => online.has(user),
    transmit(payload: unknown) {
      if (payload === 'refused') return Promise.reject(new RefusedError('No.'));
      sent.push(payload);
      return Promise.resolve({});
    },
  };
  const state = storage.state('account');
  new Sender({ outbox, clock, state, interval: 0, adapter, onFatal: () => undefined }).useLink(
    new Link(clock),
  );
  const post = (texts: string[], user?: string, expires?: number) =>
    outbox.post({
      module: 'm',
      orderingKey: user ?? 'room',
      parts: texts.map((payload) => ({ payload })),
      waitFor: user === undefined ? undefined : { user },
      expires,
    });
  return { clock, outbox, online, sent, post };
}

test('messages that wait for people hold up neither the module nor a clean stop, and have a limit of their own', async () => {
  const { clock, outbox, sent, post } = start();
  void post(Array(10_000).fill('later'), 'ada');
  expect(() => post(['one more'], 'bo')).toThrow('10000 parts');
  void post(['now']);
  const emptied = outbox.whenEmpty();
  await clock.advance(1);
  await emptied;
  expect(sent).toEqual(['now']);
});

test('a waiting message goes when its person is back, and still expires or is refused', async () => {
  const { clock, online, sent, post } = start();
  const outcomes = Promise.allSettled([
    post(['stale'], 'ada', 1),
    post(['refused'], 'ada'),
    post(['hi'], 'ada'),
  ]);
  await clock.advance(2000);
  expect(sent).toEqual([]);
  online.add('ada');
  await clock.advance(1000);
  expect(await outcomes).toMatchObject([
    { reason: { message: expect.stringContaining('expired') } },
    { reason: { message: 'No.' } },
    { status: 'fulfilled' },
  ]);
  expect(sent).toEqual(['hi']);
});
