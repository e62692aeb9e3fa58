// npm run chaos [-- FIRST [LAST]]: the built daemon under overlapping faults, for each seed in that range. Linux only.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Counts } from '../tests/chaos/audit.js';
import { describeRound, planFor } from '../tests/chaos/plan.js';
import { runChaos } from '../tests/chaos/run.js';

const ROUNDS = 3;
const DEFAULT_SEEDS = [1, 100];

const given = process.argv.slice(2).map(Number);
const [first = 1, last = first] = given.length > 0 ? given : DEFAULT_SEEDS;
if (given.length > 2 || !given.every(Number.isSafeInteger) || last < first) {
  console.error('Give one seed, or the first and the last: npm run chaos -- 1 20');
  process.exit(2);
}

const totals: Counts = {};
const add = (name: string, amount: number) => (totals[name] = (totals[name] ?? 0) + amount);
const failed: number[] = [];
let evidence: string | undefined;

async function runSeed(seed: number) {
  const rounds = planFor(seed, ROUNDS);
  const { problems, counts, output, events } = await runChaos(rounds);
  for (const [name, amount] of Object.entries(counts)) add(name, amount);
  for (const { kind } of rounds.flat()) add(`faults: ${kind}`, 1);
  console.log(`${seed} ${problems.length > 0 ? 'FAILED' : 'ok'}: ${rounds.map(describeRound).join('; ')}`);
  if (problems.length === 0) return;
  failed.push(seed);
  evidence ??= mkdtempSync(join(tmpdir(), 'bulkhead-chaos-'));
  writeFileSync(join(evidence, `${seed}.log`), output);
  writeFileSync(
    join(evidence, `${seed}.trace`),
    events.map((event) => Object.values(event).join(' ')).join('\n'),
  );
  for (const problem of problems.slice(0, 8)) console.log(`    ${problem.slice(0, 300)}`);
}

let next = first;
await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    while (next <= last) await runSeed(next++);
  }),
);
console.log();
for (const [name, total] of Object.entries(totals).sort()) console.log(`${name}: ${total}`);
console.log(`\n${last - first + 1 - failed.length} seeds passed, ${failed.length} failed.`);
if (evidence) console.log(`The logs and traces of ${failed.join(', ')} are in ${evidence}.`);
process.exitCode = failed.length > 0 ? 1 : 0;
