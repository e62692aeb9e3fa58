import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { FairQueue } from '../../src/outbox/fair-queue.js';

const item = fc.record({
  module: fc.constantFrom('a', 'b', 'c', 'd'),
  orderingKey: fc.constantFrom('x', 'y', 'z'),
});
const steps = fc.array(
  fc.oneof({ arbitrary: item, weight: 3 }, { arbitrary: fc.constant('send' as const), weight: 2 }),
  {
    maxLength: 150,
    size: 'max',
  },
);

test('whatever comes when: nothing is lost, chats keep their order, and nobody goes twice while another waits', () => {
  fc.assert(
    fc.property(steps, (script) => {
      const queue = new FairQueue<{ module: string; orderingKey: string; number: number }>();
      let waiting: { module: string; orderingKey: string; number: number }[] = [];
      /** For each module or chat that waits: those that have been served since it last was, or since it came. */
      const passedBy = new Map<string, Set<string>>();
      const serve = (served: string, rivals: string[]) => {
        for (const rival of new Set(rivals)) {
          if (rival === served) continue;
          const passed = passedBy.get(rival) ?? new Set();
          expect(passed).not.toContain(served);
          passedBy.set(rival, passed.add(served));
        }
        passedBy.delete(served);
      };
      const send = () => {
        const next = queue.next(() => true);
        if (!next) return expect(waiting).toEqual([]);
        const own = waiting.filter(({ module }) => module === next.module);
        expect(own.find(({ orderingKey }) => orderingKey === next.orderingKey)).toBe(next);
        serve(
          next.module,
          waiting.map(({ module }) => module),
        );
        serve(
          next.module + next.orderingKey,
          own.map(({ module, orderingKey }) => module + orderingKey),
        );
        queue.remove(next);
        waiting = waiting.filter((other) => other !== next);
      };
      for (const [number, step] of script.entries()) {
        if (step === 'send') send();
        else queue.push(waiting[waiting.push({ ...step, number }) - 1]!);
      }
      while (waiting.length > 0) send();
      expect(queue.isEmpty).toBe(true);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('a chat that is held back holds up no other', () => {
  const queue = new FairQueue<{ module: string; orderingKey: string }>();
  for (const orderingKey of ['held', 'held', 'free']) queue.push({ module: 'a', orderingKey });
  expect(queue.next(({ orderingKey }) => orderingKey !== 'held')?.orderingKey).toBe('free');
});
