import { describe, expect, test } from '@jest/globals';
import { audit, auditLog, type RunRecord } from './audit.js';
import { describeRound, planFor } from './plan.js';
import { runChaos } from './run.js';
import type { TraceEvent } from './trace.js';

test('the guarantees hold through one round of overlapping faults', async () => {
  const rounds = planFor(3, 2).slice(1);
  expect(rounds.map(describeRound)).toEqual(['save typo + killHost + signal SIGTERM']);
  const { problems, counts } = await runChaos(rounds);
  expect(problems).toEqual([]);
  expect(counts['jobs run']).toBeGreaterThan(0);
}, 120_000);

describe('the audit', () => {
  const did = (what: string, number?: number) => ({ who: 'healthy', what, account: 'tinode', number });
  const start = did('start');
  const problemsIn = (events: TraceEvent[], heard: string[] = []) => {
    const record: RunRecord = {
      events,
      owed: { fchat: [], tinode: [1, 2, 3, 4] },
      heard: { fchat: [], tinode: heard },
    };
    return audit(record).problems;
  };

  test.each([
    [[start, did('handled', 1), did('handled', 1)], [], 'handled tinode 1 again'],
    [[start, did('handled', 1), did('handled', 3)], [], 'never handled tinode 2'],
    [[start, did('handled', 1), did('stop'), start, did('handled', 3)], [], 'never handled tinode 2'],
    [[start, did('handled', 1), start, did('handled', 4)], [], 'never handled tinode 2, 3'],
    [[did('queued', 1)], [], 'never arrived on tinode: healthy 1'],
    [[did('queued', 1)], ['healthy 1', 'healthy 1'], 'was sent twice'],
    [[did('scheduled', 1)], [], 'never ran the jobs for tinode 1'],
    [[did('ran', 1), did('ran', 1)], [], 'ran the job for tinode 1 twice'],
  ])('finds a broken guarantee (%#)', (events, heard, problem) => {
    expect(problemsIn(events, heard)).toEqual([expect.stringContaining(problem)]);
  });

  test('allows a repeat only of what a daemon handled on the full disk on which it ended', () => {
    const [full, killed] = [
      { who: 'run', what: 'diskFull' },
      { who: 'run', what: 'SIGKILL' },
    ];
    const [one, two] = [did('handled', 1), did('handled', 2)];
    expect(problemsIn([start, one, full, two, killed, start, two])).toEqual([]);
    expect(problemsIn([start, one, full, two, killed, start, one])).toHaveLength(1);
    expect(problemsIn([start, one, full, two, start, two])).toHaveLength(1);
    expect(problemsIn([start, one, two, killed, start, two])).toHaveLength(1);
  });

  test('excuses the healthy module only for a host that the run killed after it was a suspect', () => {
    const suspected = 'Suspects: first, healthy (none was busy).\n';
    const crashed = 'ERROR healthy: a host that it had to itself died, as it was killed by SIGKILL.\n';
    expect(auditLog(suspected + crashed, 1)).toEqual([]);
    expect(auditLog(suspected + crashed, 0)).toHaveLength(1);
    expect(auditLog(crashed, 1)).toHaveLength(1);
    expect(auditLog(`${suspected}ERROR healthy: It timed out.`, 1)).toHaveLength(1);
  });

  test('allows a crash to cost one message', () => {
    expect(problemsIn([start, did('handled', 1), start, did('handled', 3)])).toEqual([]);
  });
});
