import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { scryptSync } from 'node:crypto';
import { logTo } from '../../src/logging/log.js';
import { backoffDelay } from '../../src/util/backoff.js';
import type { Link } from '../../src/networks/link.js';
import { ReconnectLoop } from '../../src/networks/reconnect-loop.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { FatalError, RetryError } from '../../src/util/errors.js';
import { memoryState } from '../support/adapter.js';

test('a wait is never under the first or over the most, doubles until then, and only gains from jitter', () => {
  const random = fc.double({ min: 0, max: 1, noNaN: true });
  const limits = fc.tuple(fc.integer({ min: 1, max: 60_000 }), fc.integer({ min: 1, max: 600_000 }));
  fc.assert(
    fc.property(
      fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1 })),
      limits,
      random,
      (failures, [first, max], jitter) => {
        const wait = backoffDelay(failures, first, max, jitter);
        const doubled = first * 2 ** (failures - 1);
        expect(wait).toBeGreaterThanOrEqual(Math.max(first, Math.min(doubled, max / 1.25)));
        expect(wait).toBeLessThanOrEqual(Math.min(Math.max(first, max), doubled * 1.25));
        expect(backoffDelay(failures + 1, first, max, jitter)).toBeGreaterThanOrEqual(wait);
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

function start(
  connect: (link: Link) => unknown,
  {
    clock = new ManualClock(),
    state = memoryState(),
    password = 'one',
    rooms = ['Lobby'],
    give_up_after = null as number | null,
  } = {},
) {
  const attempts: number[] = [];
  const loop = new ReconnectLoop({
    config: {
      name: 'main',
      credentials: { password, rooms },
      reconnect: { first: 10, max: 300, give_up_after },
    },
    clock,
    state,
    log: logTo(() => undefined),
    hideSecrets: (text) => text,
    onConnected: () => undefined,
    async connect(link) {
      attempts.push(clock.monotonic());
      await connect(link);
    },
  });
  const ended = loop.run();
  /** Each gap between attempts as the doubling that it is, without its jitter. */
  const steps = () =>
    attempts.slice(1).map((at, index) => 10 * 2 ** Math.floor(Math.log2((at - attempts[index]!) / 10_000)));
  return { loop, ended, clock, state, attempts, steps };
}

const refuse = () => Promise.reject(new Error('refused'));

test('a server that lets the bot in and drops it at once does not reset the backoff; a link that holds does', async () => {
  let current!: Link;
  let logins = 0;
  const clock = new ManualClock();
  const { attempts, steps } = start(
    (link) => {
      current = link;
      if (++logins < 4) clock.after(1, () => link.fail(new Error('dropped')));
    },
    { clock },
  );
  await clock.advance(200_000);
  expect(steps()).toEqual([10, 20, 40]);
  current.fail(new Error('dropped'));
  await clock.advance(12_500);
  expect(attempts).toHaveLength(5);
});

test('a daemon that is killed and restarted in a loop backs off too, and a clean exit resets that', async () => {
  const state = memoryState();
  let time = Date.now();
  const waits: number[] = [];
  for (let run = 0; run < 5; run++) {
    const { clock, attempts, loop } = start(() => undefined, { state, clock: new ManualClock(time) });
    while (attempts.length === 0) await clock.advance(clock.nextDelay()!);
    waits.push(attempts[0]! && 10 * 2 ** Math.floor(Math.log2(attempts[0] / 10_000)));
    time = clock.now();
    if (run === 3) loop.stop();
  }
  expect(waits).toEqual([0, 10, 20, 40, 0]);
});

test('a login that hangs is given up, and a server may ask for a longer wait', async () => {
  const outcomes = [
    () => new Promise(() => undefined),
    () => Promise.reject(new RetryError('later', 900_000)),
    () => undefined,
  ];
  const { clock, attempts, loop } = start(() => outcomes.shift()!());
  await clock.advance(1_000_000);
  expect(attempts[1]).toBeGreaterThanOrEqual(70_000);
  expect(attempts[2]! - attempts[1]!).toBeCloseTo(900_000);
  expect(loop.status.state).toBe('connected');
});

test('it gives up only when told to', async () => {
  const [patient, hasty] = [start(refuse), start(refuse, { give_up_after: 60 })];
  await patient.clock.advance(86_400_000);
  await hasty.clock.advance(100_000);
  await hasty.ended;
  expect(patient.loop.status.state).toBe('waiting');
  expect(hasty.loop.status).toMatchObject({
    state: 'stopped',
    reason: expect.stringContaining('give_up_after'),
  });
});

test('a refused password is not tried again for an hour, unless the credentials change', async () => {
  const wrong = () => Promise.reject(new FatalError('Wrong password.', { credentialsRefused: true }));
  const { clock, state, ended } = start(wrong);
  await ended;
  const triesAfter = async (wait: number, password: string) => {
    await clock.advance(wait);
    const run = start(wrong, { clock, state, password });
    await clock.advance(60_000);
    await run.ended;
    return run.attempts.length;
  };
  expect(await triesAfter(3_000_000, 'one')).toBe(0);
  expect(await triesAfter(600_000, 'one')).toBe(1);
  expect(await triesAfter(0, 'two')).toBe(1);
  expect(JSON.stringify(state.get('refused'))).not.toContain('two');
});

test('a ban outlasts restarts, time and a change of rooms, until it is lifted or the login changes', async () => {
  const ban = () => Promise.reject(new FatalError('Banned.'));
  const { clock, state, ended } = start(ban);
  await ended;
  const restart = async (options = {}) => {
    await clock.advance(30 * 86_400_000);
    const run = start(ban, { clock, state, ...options });
    await run.ended;
    return run;
  };
  const held = await restart({ rooms: ['Other'] });
  expect(held.attempts).toEqual([]);
  expect(held.loop.status.reason).toMatch(/^Banned\..*"bulkhead reconnect main" lifts it/);
  expect(held.loop.liftStop()).toBe('Banned.');
  expect((await restart()).attempts).toHaveLength(1);
  expect((await restart()).attempts).toHaveLength(0);
  expect((await restart({ password: 'two' })).attempts).toHaveLength(1);
});

test('giving up is not stored, and a refusal that version 0.1.0 stored still holds', async () => {
  const { clock, state } = start(refuse, { give_up_after: 1 });
  await clock.advance(100_000);
  expect(start(refuse, { clock, state }).attempts).toHaveLength(1);

  const fingerprint = scryptSync('{"password":"one","rooms":["Lobby"]}', 'salt', 32).toString('hex');
  const released = memoryState();
  released.set('refused', { at: clock.now(), reason: 'Wrong.', salt: 'salt', fingerprint });
  expect(start(refuse, { clock, state: released }).loop.status.reason).toContain('60 more minute(s)');
});

test("the owner's restarts back off like failures, however often they come", async () => {
  const { clock, loop, attempts, steps } = start(() => undefined);
  for (let second = 0; second < 200; second++) {
    await clock.advance(1000);
    loop.interrupt('Saved.');
    void loop.run();
  }
  expect(steps().slice(0, 3)).toEqual([10, 20, 40]);
  expect(attempts.length).toBeLessThanOrEqual(5);
});

test("a restart cuts short the wait after failures, but not the server's own", async () => {
  const failing = start(refuse);
  await failing.clock.advance(3_600_000);
  const before = failing.attempts.length;
  const throttled = start(() => Promise.reject(new RetryError('later', 900_000)));
  await throttled.clock.advance(1000);
  for (const { loop, clock } of [failing, throttled]) {
    loop.interrupt('Saved.');
    void loop.run();
    await clock.advance(12_500);
  }
  expect(failing.attempts.length).toBeGreaterThan(before);
  expect(throttled.attempts).toHaveLength(1);
});
