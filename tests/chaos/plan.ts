import fc from 'fast-check';
import { FAULTY, MODULE_FAULTS, PLACES, SAVES } from './modules.js';

export const ACCOUNTS = ['fchat', 'tinode'] as const;

const oneKeyOf = <T extends object>(table: T) =>
  fc.constantFrom(...(Object.keys(table) as (keyof T & string)[]));
const fault = <const Kind extends string, T extends object>(
  kind: Kind,
  details: { [Key in keyof T]: fc.Arbitrary<T[Key]> },
) =>
  fc.tuple(fc.record(details), fc.nat(600)).map(([chosen, delayMs]) => ({ kind, ...(chosen as T), delayMs }));

const moduleFault = fault('module', {
  module: fc.constantFrom(...FAULTY),
  fault: oneKeyOf(MODULE_FAULTS),
  place: fc.constantFrom(...PLACES),
});
const anyFault = fc.oneof(
  { arbitrary: moduleFault, weight: 5 },
  { arbitrary: fault('save', { version: oneKeyOf(SAVES) }), weight: 2 },
  fault('killHost', {}),
  fault('dropLink', { account: fc.constantFrom(...ACCOUNTS) }),
  fault('stallLink', { account: fc.constantFrom(...ACCOUNTS) }),
  fault('blockOutput', {}),
  fault('fillDisk', {}),
  fault('signal', { signal: fc.constantFrom('SIGTERM', 'SIGKILL') }),
);

export type Fault = typeof anyFault extends fc.Arbitrary<infer T> ? T : never;

/** Gives a seed's rounds. The two or three faults of a round begin within a moment of each other, and overlap. */
export function planFor(seed: number, rounds: number): Fault[][] {
  const round = fc.uniqueArray(anyFault, {
    minLength: 2,
    maxLength: 3,
    selector: (each) => ('module' in each ? each.module : each.kind),
  });
  return fc.sample(fc.noBias(round), { seed, numRuns: rounds });
}

export const describeRound = (round: Fault[]) =>
  round.map(({ delayMs, ...details }) => Object.values(details).join(' ')).join(' + ');
