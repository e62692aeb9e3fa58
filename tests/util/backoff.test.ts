import { expect, test } from '@jest/globals';
import { backoffDelay } from '../../src/util/backoff.js';

test('without jitter, the wait doubles from the first and stays at the maximum', () => {
  expect([1, 2, 3, 4, 5000].map((failures) => backoffDelay(failures, 100, 500))).toEqual([
    100, 200, 400, 500, 500,
  ]);
});
