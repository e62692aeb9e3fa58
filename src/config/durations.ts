// Durations in the files: a number of seconds, or text with units.
import * as z from 'zod';
import { formatDuration } from '../util/duration.js';

// Node runs a timer at once if it is set for more than about 24.8 days.
const MAX_SECONDS = 24 * 24 * 60 * 60;
const HOUR_SECONDS = 3600;
const DAY_SECONDS = 24 * HOUR_SECONDS;
/** Milliseconds are nearly always given as a multiple of this. */
const ROUND_MS = 500;

/** The check converts text such as `"5m"` wherever it finds this `unit`, and editors' schemas allow it there. */
export const seconds = z
  .number({
    error: ({ code }) =>
      code === 'invalid_type'
        ? 'must be a number of seconds, or a duration such as "5m" or "1h30m"'
        : undefined,
  })
  .max(MAX_SECONDS, `is in seconds, and must be at most ${MAX_SECONDS}`)
  .meta({ unit: 'seconds' });

/** For a duration that is usually a few seconds, so that any number in the hundreds is probably milliseconds. */
export const fewSeconds = seconds.meta({ maxUsual: 99 });

export const isDuration = (schema: z.ZodType | undefined): boolean => schema?.meta()?.unit === 'seconds';

/** For a duration that was written without a unit. */
export function millisecondsWarning(value: number, schema: z.ZodType): string | undefined {
  const isWholeTime = value % (value > DAY_SECONDS ? DAY_SECONDS : HOUR_SECONDS) === 0;
  const isUnusual = value > Number(schema.meta()?.maxUsual ?? Infinity);
  if (!isUnusual && (value % ROUND_MS !== 0 || isWholeTime)) return undefined;
  const asRead = formatDuration(value, 'exact');
  return `is in seconds, so it means ${asRead}. If you meant milliseconds, write ${value / 1000}; if not, write "${asRead}"`;
}
