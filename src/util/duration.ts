import { DEFAULT_LANGUAGE, intlLocales, isEnglish } from './locale.js';

/**
 * How {@link formatDuration} writes 93,784 seconds:
 * - `short`: `1d 2h`, the two largest units that are not zero;
 * - `exact`: `1d2h3m4s`;
 * - `uptime`: `1d 2h 3m`, always these three units;
 * - `spaced`: `1 d 2 h`, or one unit for less than an hour.
 */
export type DurationStyle = 'short' | 'exact' | 'uptime' | 'spaced';

/**
 * Writes out a number of seconds, such as the value of a `duration` argument. A negative number counts as zero.
 * In another language than English, the units are spelt out.
 * @example formatDuration(5400) // '1h 30m'
 * @example formatDuration(5400, 'short', 'de') // '1 Stunde 30 Minuten'
 */
export function formatDuration(
  seconds: number,
  style: DurationStyle = 'short',
  language = DEFAULT_LANGUAGE,
): string {
  const total = Math.max(0, style === 'exact' ? seconds : Math.floor(seconds));
  const d = Math.floor(total / 86_400);
  const h = Math.floor(total / 3600) % 24;
  const m = Math.floor(total / 60) % 60;
  const s = total % 60;
  if (!isEnglish(language)) {
    const units = Object.entries({ day: d, hour: h, minute: m, second: s }).filter(([, count]) => count > 0);
    const shown = units.slice(0, { short: 2, spaced: 2, uptime: 3, exact: 4 }[style]);
    return (shown.length > 0 ? shown : [['second', 0] as const])
      .map(([unit, count]) =>
        count.toLocaleString(intlLocales(language), {
          style: 'unit',
          unit,
          unitDisplay: 'long',
          useGrouping: false,
        }),
      )
      .join(' ');
  }
  if (style === 'uptime') return `${d}d ${h}h ${m}m`;
  if (style === 'spaced') {
    if (total < 3600) return m > 0 ? `${m} min` : `${s} s`;
    return d > 0 ? `${d} d ${h} h` : `${h} h ${m} min`;
  }
  const parts = Object.entries({ d, h, m, s }).flatMap(([unit, count]) =>
    count > 0 ? `${count}${unit}` : [],
  );
  return (style === 'exact' ? parts.join('') : parts.slice(0, 2).join(' ')) || '0s';
}
