import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { envelopeAt } from '../../src/protocol/envelope.js';
import { Subscriptions } from '../../src/routing/subscriptions.js';

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

/** Modules with these values of `on`. Each one's batches are listed by their texts. */
function subscribe(...ons: (string[] | undefined)[]) {
  const batches = ons.map((): string[][] => []);
  const recipients = ons.map((on, index): any => ({
    name: `m${index}`,
    accounts: null,
    manifest: { watches: true, on },
    enqueue: ({ batch, count }: any) =>
      batches[index]!.push(Array.from({ length: count }, (_, at) => envelopeAt(batch, at).text)),
  }));
  const subscriptions = new Subscriptions();
  subscriptions.update(recipients, new Set());
  const publish = (kind: string, text: string) =>
    subscriptions.publish(
      { head: { kind, code: kind }, raw: '', json: '{}', text, details: '' } as any,
      { account: 'a', switchedOff: new Set() } as any,
    );
  return { subscriptions, recipients, batches, publish };
}

test('presence waits for the next chat line, which goes at once and keeps the order', () => {
  const { batches, publish } = subscribe(undefined, ['message'], ['presence']);
  publish('presence', 'comes');
  jest.advanceTimersByTime(50);
  expect(batches).toEqual([[], [], []]);
  publish('message', 'hello');
  jest.advanceTimersByTime(0);
  expect(batches).toEqual([[['comes', 'hello']], [['hello']], []]);
});

test('in a steady trickle, no frame waits for 250 ms', () => {
  const { batches, publish } = subscribe(['presence'], undefined);
  for (let ms = 0; ms < 2000; ms += 10) {
    publish(ms % 330 === 320 ? 'message' : 'presence', String(ms));
    jest.advanceTimersByTime(10);
    for (const received of batches) expect(ms - Number(received.flat().at(-1) ?? 0)).toBeLessThan(230);
  }
  expect(batches[0]!.length).toBeLessThan(12);
});

test("held frames go ahead of a module's command", () => {
  const { subscriptions, recipients, batches, publish } = subscribe(undefined);
  publish('presence', 'comes');
  subscriptions.flush(recipients[0]);
  expect(batches).toEqual([[['comes']]]);
  expect(jest.getTimerCount()).toBe(0);
});
