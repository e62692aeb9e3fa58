// The daemon's end of gates, with a clock that stands still and threads that answer when the test says so.
import { expect, test } from '@jest/globals';
import type { Account } from '../../src/accounts/account.js';
import { DEFAULT_SETTINGS } from '../../src/config/defaults.js';
import { logTo } from '../../src/logging/log.js';
import { countOf, envelopeAt } from '../../src/protocol/envelope.js';
import type { GateAnswer } from '../../src/protocol/thread-messages.js';
import { ChatSettings } from '../../src/routing/chat-settings.js';
import { GateQueue, type Treatment } from '../../src/routing/gate-queue.js';
import { Gate } from '../../src/routing/gate.js';
import { ManualClock } from '../../src/testing/manual-clock.js';

function setUp(gateCount = 1) {
  const clock = new ManualClock();
  const warnings: string[] = [];
  const released: string[] = [];
  const gates = Array.from({ length: gateCount }, () => {
    const asked = new Map<string, [number, number]>();
    const state = { isDown: false, batches: 0 };
    const gate = new Gate(
      logTo((_level, text) => warnings.push(text)),
      () => state.isDown,
      clock,
    );
    const open = () =>
      gate.open((round, batch) => {
        state.batches++;
        for (let at = 0; at < countOf(batch); at++) asked.set(envelopeAt(batch, at).text, [round, at]);
      });
    open();
    const answer = (verdict: GateAnswer[2], ...texts: string[]) => {
      gate.receive(texts.map((text) => [...asked.get(text)!, verdict]));
      return clock.advance(0);
    };
    return { gate, asked, state, open, answer };
  });
  const account = {
    name: 'main',
    network: 'test',
    config: {},
    fold: (id: string) => id.toLowerCase(),
  } as Account;
  const queue = new GateQueue(account, new ChatSettings(() => DEFAULT_SETTINGS), ({ text }, isBlocked) =>
    released.push(isBlocked ? `blocked ${text}` : text!),
  );
  queue.update(
    gates.map(({ gate }) => ({ name: 'g', manifest: undefined, accounts: null, gate, enqueue() {} })),
  );
  const add = (text: string, room: string | null = 'A', treatment: Treatment = 'ask', raw = '') => {
    const chat = room === null ? undefined : { id: room, name: room, direct: false };
    queue.add({ code: 'x', kind: 'message', id: text, time: 0, raw, json: {}, text, chat }, treatment);
  };
  const say = (...args: Parameters<typeof add>) => (add(...args), clock.advance(0));
  return { ...gates[0]!, gates, clock, warnings, released, queue, add, say };
}

test('all gates are asked at once, all must agree, and one "block" is enough', async () => {
  const { gates, say, released } = setUp(2);
  await say('fine');
  await gates[1]!.answer('pass', 'fine');
  expect(released).toEqual([]);
  await gates[0]!.answer('pass', 'fine');
  await say('bad');
  await gates[1]!.answer('block', 'bad');
  expect(released).toEqual(['fine', 'blocked bad']);
  expect(gates.map(({ gate }) => gate.counts.blocked)).toEqual([0, 1]);
});

test('a message passes after 250 ms, while the others of its batch keep their verdicts', async () => {
  const { add, say, answer, clock, released, gate, warnings } = setUp();
  add('slow');
  await say('bad');
  await answer('block', 'bad');
  await clock.advance(249);
  expect(released).toEqual([]);
  await clock.advance(1);
  await answer('block', 'slow');
  expect(released).toEqual(['slow', 'blocked bad']);
  expect(gate.counts).toEqual({ blocked: 1, missed: 1 });
  expect(warnings).toEqual([expect.stringContaining('did not answer within 250 ms')]);
});

test('frames keep their order within a chat, and around a frame that is in none', async () => {
  const { add, say, answer, released } = setUp();
  add('first');
  add('edit', 'a', 'pass');
  add('elsewhere', 'B', 'pass');
  add('offline', null, 'pass');
  await say('back', 'B', 'pass');
  expect(released).toEqual(['elsewhere']);
  await answer('pass', 'first');
  expect(released).toEqual(['elsewhere', 'first', 'edit', 'offline', 'back']);
});

test.each([
  ['has answered everything', ['1', '2', '3', '4']],
  ['answers in time', ['4']],
])('a gate that keeps missing the deadline is not waited for until it %s', async (_, answered) => {
  const { say, answer, clock, released } = setUp();
  for (const text of '123') await say(text).then(() => clock.advance(250));
  await say('4');
  expect(released).toEqual([...'1234']);
  if (answered.length > 1) await clock.advance(1000);
  await answer('pass', ...answered);
  await say('bad');
  await answer('block', 'bad');
  expect(released.at(-1)).toBe('blocked bad');
});

test('a reload is waited for, but not a crash, and what may have killed a thread is not asked again', async () => {
  const { say, answer, gate, open, state, released } = setUp();
  gate.close();
  await say('bad');
  open();
  await answer('block', 'bad');
  await say('fatal');
  gate.close();
  gate.release();
  state.isDown = true;
  await say('meanwhile');
  open();
  expect(released).toEqual(['blocked bad', 'fatal', 'meanwhile']);
  expect([state.batches, gate.counts.missed]).toEqual([2, 2]);
});

test('a burst is asked in batches, and the deadline of each starts when it is asked', async () => {
  const { add, answer, clock, asked, state, released, gate } = setUp();
  for (let n = 0; n < 6000; n++) add(String(n));
  for (let done = 0; done < 6000; done += 2000) {
    await clock.advance(200);
    expect(asked.size).toBe(done + 2000);
    await answer('pass', ...[...asked.keys()].slice(done));
  }
  expect(released).toEqual([...asked.keys()]);
  expect([state.batches, gate.counts.missed]).toEqual([12, 0]);
});

test('what is held is bounded, and none of it is lost or doubled at a stop', async () => {
  const { add, clock, queue, released, gate } = setUp();
  const raw = 'x'.repeat(100_000);
  const texts = Array.from({ length: 400 }, (_, n) => String(n));
  for (const text of texts) add(text, 'A', 'ask', raw);
  expect(released.length).toBeGreaterThan(230);
  await clock.advance(0);
  queue.flush();
  await clock.advance(1000);
  expect(released).toEqual(texts);
  expect(gate.counts.missed).toBe(400);
});
