import { expect, test } from '@jest/globals';
import { readExports } from '../../../src/host/thread/exports.js';
import type { ThreadSpec } from '../../../src/protocol/thread-spec.js';

const spec = { module: 'm', networks: [], settings: {}, chatSettings: {} } as unknown as ThreadSpec;
const read = (limits: unknown) => readExports({ start() {}, limits }, spec);

test('the limits that a module gives a value go into its manifest', () => {
  const { manifest, warnings } = read({ timeout: 0.5, memory_mb: undefined, isolation: 'process' });
  expect(Object.entries(manifest.limits!)).toEqual([
    ['timeout', 0.5],
    ['isolation', 'process'],
  ]);
  expect(warnings).toEqual([]);
});

test.each([
  [5, '"limits" must be an object with timeout, memory_mb, isolation'],
  [null, '"limits" must be an object'],
  [() => 1, '"limits" must be an object'],
  [{ timeout: 5, perDay: 3 }, 'unknown key "perDay"'],
  [{ timeot: 5 }, 'Did you mean "timeout"?'],
  [{ timeout: Infinity }, '"limits.timeout" must be a number of seconds'],
  [{ memory_mb: 8 }, 'at least 16'],
  [{ isolation: 'host' }, "'thread' or 'process'"],
])('the export limits = %p is ignored with a warning, and the module loads', (limits, warning) => {
  const { manifest, warnings } = read(limits);
  expect(manifest.limits).toBeUndefined();
  expect(warnings).toEqual([{ message: expect.stringContaining(warning) }]);
});
