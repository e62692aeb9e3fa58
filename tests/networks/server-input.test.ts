import { expect, test } from '@jest/globals';
import { logTo } from '../../src/logging/log.js';
import { retryAfterMs } from '../../src/networks/http.js';
import { skippedFrameWarner } from '../../src/networks/socket.js';
import { ManualClock } from '../../src/testing/manual-clock.js';

const at = (time: string) => `Tue, 01 Jan 2030 ${time} GMT`;

test.each<[Record<string, string>, number | undefined]>([
  [{ 'retry-after': '7' }, 7000],
  [{ 'retry-after': at('12:00:30') }, 30_000],
  [{ 'retry-after': at('13:00:05'), date: at('13:00:00') }, 5000],
  [{ 'retry-after': at('11:00:00') }, 0],
  [{ 'retry-after': '-5' }, undefined],
  [{ 'retry-after': 'soon' }, undefined],
  [{}, undefined],
])('at noon, the headers %j ask for a wait of %s', (headers, wait) => {
  expect(retryAfterMs(new Headers(headers), Date.parse(at('12:00:00')))).toBe(wait);
});

test('unreadable frames draw ten warnings an hour', async () => {
  const clock = new ManualClock();
  const levels: string[] = [];
  const warn = skippedFrameWarner(
    logTo((level) => levels.push(level)),
    clock,
  );
  for (let count = 0; count < 11; count++) warn(new Error('odd'));
  await clock.advance(3_600_000);
  warn(new Error('odd'));
  expect(levels).toEqual([...Array(10).fill('warn'), 'debug', 'warn']);
});
