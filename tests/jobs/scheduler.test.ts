import { describe, expect, test } from '@jest/globals';
import { jobError } from '../../src/jobs/recurrence.js';
import { Scheduler } from '../../src/jobs/scheduler.js';
import { RootLogger } from '../../src/logging/root-logger.js';
import type { JobSpec } from '../../src/protocol/manifest.js';
import { Storage } from '../../src/storage/storage.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { afterTest } from '../support/daemon.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** One job named `job`. `runs` holds the UTC time of each run, as `MM-DD hh:mm`. */
function rig(start: string, rule: Omit<JobSpec, 'name'> = {}, work = () => Promise.resolve()) {
  const clock = new ManualClock(Date.parse(start));
  const logs = new RootLogger();
  const storage = new Storage(':memory:', logs.for('test'));
  afterTest(() => storage.close());
  const scheduler = new Scheduler(storage, clock, logs);
  const runs: string[] = [];
  const run = (_job: string, data: string | undefined, claim: () => boolean) => {
    if (!claim()) return Promise.resolve(false);
    runs.push(data ?? new Date(clock.now()).toISOString().slice(5, 16).replace('T', ' '));
    return work().then(() => true);
  };
  const attach = (changed = rule, name = 'job') =>
    scheduler.attach('m', { jobs: [{ name, ...changed }], run });
  const pass = (time: number) => clock.advance(time, async () => await Promise.resolve());
  const setClock = (by: number) => clock.setWallClock(clock.now() + by);
  return { clock, logs, scheduler, runs, attach, detach: attach(), pass, setClock };
}

describe('cron and daylight saving', () => {
  test.each([
    [
      'keeps local time in spring',
      '0 9 * * *',
      'Europe/Oslo',
      '2027-03-27',
      ['03-27 08:00', '03-28 07:00', '03-29 07:00'],
    ],
    [
      'keeps local time in autumn',
      '0 9 * * *',
      'Europe/Oslo',
      '2027-10-30',
      ['10-30 07:00', '10-31 08:00', '11-01 08:00'],
    ],
    [
      'runs once for a time that is skipped',
      '30 2 * * *',
      'Europe/Oslo',
      '2027-03-27',
      ['03-27 01:30', expect.stringMatching(/^03-28 01:/), '03-29 00:30'],
    ],
    [
      'runs once for a time that is skipped',
      '30 2 * * *',
      'America/New_York',
      '2027-03-13',
      ['03-13 07:30', expect.stringMatching(/^03-14 07:/), '03-15 06:30'],
    ],
    [
      'runs once for a time that comes twice',
      '30 2 * * *',
      'Europe/Oslo',
      '2027-10-30',
      ['10-30 00:30', '10-31 00:30', '11-01 01:30'],
    ],
    [
      'runs once for a time that comes twice',
      '30 1 * * *',
      'America/New_York',
      '2027-11-06',
      ['11-06 05:30', '11-07 05:30', '11-08 06:30'],
    ],
  ])('%s: %s in %s', async (_what, cron, timezone, start, expected) => {
    const { runs, pass } = rig(start, { cron, timezone });
    await pass(3 * DAY - HOUR);
    expect(runs).toEqual(expected);
  });

  test.each(['2027-03-27T23:10Z', '2027-10-30T23:10Z'])(
    'an hourly job keeps its pace through the night of %s',
    async (start) => {
      const { runs, pass } = rig(start, { cron: '0 * * * *', timezone: 'Europe/Oslo' });
      await pass(4 * HOUR);
      expect(runs.map((run) => run.slice(6))).toEqual(['00:00', '01:00', '02:00', '03:00']);
    },
  );

  test('a restart in the hour that comes twice does not repeat the run', async () => {
    const { runs, pass, attach, detach } = rig('2027-10-31T00:00Z', {
      cron: '30 2 * * *',
      timezone: 'Europe/Oslo',
    });
    await pass(HOUR + 10 * MINUTE);
    detach();
    attach();
    await pass(2 * HOUR);
    expect(runs).toEqual(['10-31 00:30']);
  });
});

describe('a wall clock that is set', () => {
  const daily = { cron: '0 9 * * *', timezone: 'UTC' };

  test('back does not repeat a cron run, even across a restart', async () => {
    const { runs, pass, setClock, attach, detach } = rig('2027-01-01T08:59Z', daily);
    await pass(5 * MINUTE);
    setClock(-HOUR);
    await pass(30 * MINUTE);
    detach();
    attach();
    await pass(DAY + HOUR);
    expect(runs).toEqual(['01-01 09:00', '01-02 09:00']);
  });

  test('back neither repeats nor stalls an interval', async () => {
    const { runs, pass, setClock } = rig('2027-01-01T12:00Z', { every: 600 });
    await pass(10 * MINUTE);
    setClock(-5 * HOUR);
    await pass(25 * MINUTE);
    expect(runs).toEqual(['01-01 12:10', '01-01 07:21', '01-01 07:31']);
  });

  test('back does not repeat a one-off run', async () => {
    const { runs, pass, setClock, scheduler, clock } = rig('2027-01-01T12:00Z');
    scheduler.schedule('m', 'job', clock.now() + MINUTE, 'once');
    await pass(2 * MINUTE);
    setClock(-HOUR);
    await pass(2 * HOUR);
    expect(runs).toEqual(['once']);
  });

  test('a year ahead and then right again costs one run, and the job goes on', async () => {
    const { runs, pass, setClock } = rig('2027-01-01T07:00Z', daily);
    setClock(365 * DAY);
    await pass(2 * MINUTE);
    setClock(-365 * DAY);
    await pass(3 * HOUR);
    expect(runs).toEqual(['01-01 07:01', '01-01 09:00']);
  });
});

describe('downtime', () => {
  test.each([{ every: 3600 }, { cron: '0 * * * *', timezone: 'UTC' }])(
    'all that %j missed is one run',
    async (rule) => {
      const { runs, pass, attach, detach } = rig('2027-01-01T00:00Z', rule);
      detach();
      await pass(10 * HOUR);
      attach();
      await pass(HOUR);
      expect(runs).toEqual(['01-01 10:00', '01-01 11:00']);
    },
  );

  test('reloads do not put an interval off, but an edited rule starts afresh', async () => {
    const { runs, pass, attach, detach } = rig('2027-01-01T00:00Z', { every: 3600 });
    await pass(50 * MINUTE);
    detach();
    const again = attach();
    await pass(20 * MINUTE);
    again();
    attach({ every: 60 });
    await pass(MINUTE);
    expect(runs).toEqual(['01-01 01:00', '01-01 01:11']);
  });

  test('one-off runs come in order of their time, and one whose job has gone is dropped with a warning', async () => {
    const { runs, pass, attach, detach, scheduler, clock, logs } = rig('2027-01-01');
    const warnings: string[] = [];
    logs.listen(({ message }) => warnings.push(message));
    detach();
    for (const minutes of [3, 1, 2])
      scheduler.schedule('m', 'job', clock.now() + minutes * MINUTE, `${minutes}`);
    scheduler.schedule('m', 'gone', clock.now(), 'never');
    await pass(HOUR);
    attach();
    await clock.advance(0);
    expect(runs).toEqual(['1', '2', '3']);
    expect(warnings).toEqual([expect.stringContaining('"gone" was dropped')]);
  });
});

test('a job never overlaps itself', async () => {
  const { runs, pass } = rig('2027-01-01', { every: 60 }, () => new Promise(() => undefined));
  await pass(10 * MINUTE);
  expect(runs).toHaveLength(1);
});

test("a module cannot cancel another's run", () => {
  const { scheduler, clock } = rig('2027-01-01');
  const id = scheduler.schedule('m', 'job', clock.now() + DAY, undefined);
  expect([scheduler.cancel('other', id), scheduler.cancel('m', id)]).toEqual([false, true]);
});

test.each([
  [{ cron: 'every day' }, '"jobs.j.cron" is not a cron pattern'],
  [{ cron: '61 * * * *' }, '"jobs.j.cron" is not a cron pattern'],
  [{ cron: '0 9 * * *', timezone: 'Oslo' }, '"jobs.j.timezone" is not a time zone'],
])('%j is refused', (rule, message) => {
  expect(jobError({ name: 'j', ...rule })).toContain(message);
});
