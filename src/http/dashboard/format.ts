import { formatDuration } from '../../util/duration.js';

const exact = new Intl.NumberFormat('en');
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const clock = new Intl.DateTimeFormat('en', { timeStyle: 'medium', hourCycle: 'h23' });
const calendar = new Intl.DateTimeFormat('en', { dateStyle: 'full' });

export const amount = (count: number): string => (count < 100_000 ? exact : compact).format(count);

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${amount(count)} ${count === 1 ? one : many}`;

export const timeOfDay = (time: string): string => clock.format(new Date(time));

export const dayOf = (time: string): string => calendar.format(new Date(time));

/** A long time, such as "3 h 20 min". */
export const period = (seconds: number): string => formatDuration(seconds, 'spaced');

export const between = (from: string, to: string): string =>
  period((Date.parse(to) - Date.parse(from)) / 1000);

/** A short time, such as "0.4 ms". */
export function shortTime(seconds: number): string {
  if (seconds >= 1) return `${seconds.toFixed(1)} s`;
  return seconds < 0.0001 ? '< 0.1 ms' : `${(seconds * 1000).toFixed(seconds < 0.01 ? 1 : 0)} ms`;
}
