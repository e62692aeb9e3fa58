import { expect, test } from '@jest/globals';
import { FairQueue } from '../../src/outbox/fair-queue.js';
import { FloodGuard, type TurnRequest } from '../../src/routing/flood-guard.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { deferred } from '../../src/util/deferred.js';

function setUp(rules = { enabled: true, waiting: 50 }) {
  const clock = new ManualClock();
  const guard = new FloodGuard(clock, () => rules);
  const started: { turn: string; number: number }[] = [];
  let numbers = 0;
  const send = (count: number, request: Partial<TurnRequest> = {}) =>
    Array.from({ length: count }, () => {
      const number = numbers++;
      const start = (turn: string) => started.push({ turn, number }) > 0;
      return guard.admit({
        person: 'Bo',
        module: 'dice',
        concurrency: 1,
        isExempt: false,
        start,
        ...request,
      });
    });
  return { clock, guard, started, send };
}

test('50 commands wait in order behind the first, and the rest are passed over with one report', async () => {
  const { clock, guard, started, send } = setUp();
  expect(send(520).join(' ')).toMatch(/^(admitted ){51}tripped( full){468}$/);
  expect([started.length, guard.waitingFor('dice')]).toEqual([3, 48]);
  for (const { turn } of started) guard.report(turn, 'ended');
  expect(started.map(({ number }) => number)).toEqual([...Array(51).keys()]);
  expect(guard.isFlooding('Bo')).toBe(false);
  await clock.advance(61_000);
  expect(send(52).at(-1)).toBe('tripped');
});

test('a flood holds up neither another person nor another module, but the limit spans modules', () => {
  const { started, send } = setUp();
  send(50);
  send(1, { person: 'Ada' });
  expect(send(2, { module: 'echo' })).toEqual(['admitted', 'tripped']);
  expect(started.map(({ number }) => number)).toEqual([0, 1, 2, 50, 51]);
});

test('a module gets as many at a time as its concurrency, and all of them when the guard is off', () => {
  const [on, off] = [setUp(), setUp({ enabled: false, waiting: 50 })];
  on.send(20, { concurrency: 10 });
  off.send(520);
  expect([on.started.length, off.started.length]).toEqual([10, 520]);
});

test('exempt commands are never passed over, and leave room for later ones', () => {
  const { send } = setUp();
  expect(new Set([...send(520, { isExempt: true }), ...send(1)])).toEqual(new Set(['admitted']));
});

test('a command that asks a question lets the next one start, but still counts', () => {
  const { guard, started, send } = setUp();
  send(51);
  for (const { turn } of started) guard.report(turn, 'asking');
  expect([started.length, ...send(1)]).toEqual([51, 'tripped']);
});

test('a command counts until its replies are out, and long replies make the next ones wait', async () => {
  const { clock, guard, started, send } = setUp();
  const delivery = deferred();
  send(51);
  for (const { turn } of started) {
    guard.trackSend(turn, 20, delivery.promise);
    guard.report(turn, 'ended');
  }
  expect([started.length, ...send(1)]).toEqual([5, 'tripped']);
  delivery.reject(new Error('expired'));
  await clock.advance(0);
  expect([started.length, ...send(1)]).toEqual([8, 'admitted']);
});

test('a crash, an unload and a stop leave no command stuck', () => {
  const { guard, started, send } = setUp();
  send(20);
  guard.endStarted('dice');
  expect(started).toHaveLength(6);
  guard.flush();
  expect(started).toHaveLength(20);
  send(20);
  guard.dropModule('dice');
  expect([started.length, guard.isFlooding('Bo')]).toEqual([20, false]);
});

test('in the outbox, others get every second turn of a flood, whichever modules it is in', () => {
  const queue = new FairQueue<{
    module: string;
    orderingKey: string;
    text: string;
    yields?: () => boolean;
  }>();
  const take = () => {
    const item = queue.next(() => true)!;
    queue.remove(item);
    return item.text;
  };
  for (let n = 0; n < 10; n++)
    for (const module of 'abcdef')
      queue.push({ module, orderingKey: 'room', text: module + n, yields: () => true });
  take();
  for (const text of ['one', 'two']) queue.push({ module: 'f', orderingKey: 'room', text });
  expect([take(), take(), take(), take()]).toEqual(['one', 'b0', 'two', 'c0']);
});
