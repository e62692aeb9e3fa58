import type { SeqRange } from './protocol.js';

/** The first `seq` after a range. To the server, a `hi` of 0 is the same as none. */
export const endOf = ({ low, hi }: SeqRange): number => Math.max(hi ?? 0, low + 1);

export const inRanges = (ranges: SeqRange[], seq: number): boolean =>
  ranges.some((range) => seq >= range.low && seq < endOf(range));

/** The parts of the ranges that lie from `since` up to but excluding `before`. */
export function clipRanges(ranges: SeqRange[], since: number, before: number): SeqRange[] {
  return ranges.flatMap((range) => {
    const [low, hi] = [Math.max(range.low, since), Math.min(endOf(range), before)];
    if (low >= hi) return [];
    return hi === low + 1 ? { low } : { low, hi };
  });
}
