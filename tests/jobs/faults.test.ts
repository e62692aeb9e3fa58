import { describe, expect, test } from '@jest/globals';
import type { JobRunner } from '../../src/jobs/job-runner.js';
import { Scheduler } from '../../src/jobs/scheduler.js';
import { RootLogger } from '../../src/logging/root-logger.js';
import type { JobSpec } from '../../src/protocol/manifest.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { deferred } from '../../src/util/deferred.js';
import { lockDatabase, openStorage } from '../support/storage.js';

function account(name: string) {
  const [attempt, login] = [deferred(), deferred()];
  const logIn = () => [attempt, login].forEach((each) => each.resolve());
  return {
    name,
    firstAttempt: attempt.promise,
    firstLogin: login.promise,
    fail: () => attempt.resolve(),
    logIn,
  };
}

/** One job named `job`. `runs` holds each run's data, or else its time in seconds. */
function start(rule: Omit<JobSpec, 'name'> = {}, accounts: ReturnType<typeof account>[] = []) {
  const clock = new ManualClock(1_000_000);
  const { storage, path } = openStorage(undefined, clock);
  const scheduler = new Scheduler(storage, clock, new RootLogger(), accounts);
  const runs: (string | number)[] = [];
  const healthy: JobRunner['run'] = (_job, data, claim) =>
    Promise.resolve(claim() && runs.push(data ?? clock.monotonic() / 1000) > 0);
  const attach = (run = healthy, served?: string[]) =>
    scheduler.attach('m', { jobs: [{ name: 'job', ...rule }], accounts: served, run });
  const schedule = (data: string, inMs = 0) => scheduler.schedule('m', 'job', clock.now() + inMs, data);
  return { clock, storage, path, scheduler, runs, healthy, attach, schedule };
}

describe.each([
  ['before it is claimed', false],
  ['after it is claimed', true],
])('a thread that ends without starting a run, %s,', (_name, claims) => {
  test.each([
    ['one-off', {}, ['first', 'second']],
    ['recurring', { every: 25 }, [30]],
  ])('leaves a %s run to the next thread', async (kind, rule, expected) => {
    const { clock, runs, attach, schedule } = start(rule);
    const gone = deferred<boolean>();
    const detach = attach((_job, _data, claim) => (claims && claim(), gone.promise));
    if (kind === 'one-off') ['first', 'second'].forEach((data) => schedule(data, 3000));
    await clock.advance(30_000);
    detach();
    gone.resolve(false);
    await clock.advance(0);
    attach();
    await clock.advance(10_000);
    expect(runs).toEqual(expected);
  });
});

test('a run that is cancelled while it is offered does not start', async () => {
  const { clock, scheduler, runs, healthy, attach, schedule } = start();
  const responsive = deferred();
  attach((job, data, claim) => responsive.promise.then(() => healthy(job, data, claim)));
  const id = schedule('cancelled');
  schedule('next');
  await clock.advance(100);
  expect(scheduler.cancel('m', id)).toBe(true);
  responsive.resolve();
  await clock.advance(1000);
  expect(runs).toEqual(['next']);
});

test('with a database that cannot be written, restarts of a module do not repeat its job', async () => {
  const { clock, storage, runs, attach } = start({ every: 25 });
  let detach = attach();
  storage.run('PRAGMA query_only = 1');
  for (let second = 0; second < 60; second += 2) {
    await clock.advance(2000);
    detach();
    detach = attach();
  }
  expect(runs).toEqual([25, 50]);
});

test('runs wait for a lock on the database, and then run once', async () => {
  const { clock, path, runs, attach, schedule } = start({ every: 5 });
  attach();
  schedule('once', 1000);
  const release = lockDatabase(path);
  await clock.advance(7000);
  expect(runs).toEqual([]);
  release();
  await clock.advance(2000);
  expect(runs.map((run) => typeof run).sort()).toEqual(['number', 'string']);
});

describe('at the start', () => {
  test("an overdue run waits for the first login of its module's accounts, even if an attempt fails", async () => {
    const [own, other] = [account('own'), account('other')];
    const { clock, runs, healthy, attach, schedule } = start({}, [own, other]);
    schedule('overdue', -1000);
    attach(healthy, ['own']);
    own.fail();
    await clock.advance(20_000);
    expect(runs).toEqual([]);
    own.logIn();
    await clock.advance(0);
    expect(runs).toEqual(['overdue']);
  });

  test('an overdue run goes ahead after 30 s without a login', async () => {
    const { clock, runs, attach, schedule } = start({}, [account('down')]);
    schedule('overdue', -1000);
    attach();
    await clock.advance(29_999);
    expect(runs).toEqual([]);
    await clock.advance(1);
    expect(runs).toEqual(['overdue']);
  });

  test('a run that falls due later waits only for the first attempt to log in', async () => {
    const down = account('down');
    const { clock, runs, attach } = start({ every: 2 }, [down]);
    attach();
    await clock.advance(3000);
    down.fail();
    await clock.advance(3000);
    expect(runs).toEqual([3, 4, 6]);
  });
});
