import { Cron } from 'croner';
import type { JobSpec } from '../protocol/manifest.js';
import { messageOf } from '../util/errors.js';

const DAY_MS = 86_400_000;

export const recurs = (job: JobSpec): boolean => job.cron !== undefined || job.every !== undefined;

function nextByCron({ cron, timezone }: JobSpec, after: number): number {
  const pattern = new Cron(cron!, { timezone });
  // In the hour that repeats when daylight saving ends, croner gives the first occurrence, which has passed.
  for (let from = after; from < after + DAY_MS; from += 60_000) {
    const next = pattern.nextRun(new Date(from))?.getTime() ?? Infinity;
    if (next > after) return next;
  }
  return Infinity;
}

/** When a job is next due, after a run that was due at `last`. That run stands for all that were missed up to `now`. */
export function nextDue(job: JobSpec, last: number, now: number): number {
  if (job.every === undefined) return nextByCron(job, Math.max(last, now));
  const period = job.every * 1000;
  return now - last < period ? last + period : now + period;
}

/**
 * The due time to keep when the clock has been set back. A cron job waits for the time that it was given, so that
 * it does not run twice, unless the clock was wrong by more than a day.
 */
export function afterClockChange(job: JobSpec, planned: { at: number; due: number }, now: number): number {
  if (job.every !== undefined) return Math.min(planned.due, now + job.every * 1000);
  return planned.at - now > DAY_MS ? nextByCron(job, now) : planned.due;
}

/** What is wrong with a job's `cron` or `timezone`, if anything. */
export function jobError(job: JobSpec): string | undefined {
  try {
    if (job.timezone !== undefined) new Intl.DateTimeFormat('en', { timeZone: job.timezone });
  } catch {
    return `"jobs.${job.name}.timezone" is not a time zone. Write it like 'Europe/Oslo'.`;
  }
  try {
    if (job.cron !== undefined) nextByCron(job, Date.now());
    return undefined;
  } catch (error) {
    return `"jobs.${job.name}.cron" is not a cron pattern such as '0 9 * * 1-5': ${messageOf(error)}`;
  }
}
