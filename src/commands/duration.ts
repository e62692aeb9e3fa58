const UNITS: [names: RegExp, seconds: number][] = [
  [/^(w|wks?|weeks?)$/, 604_800],
  [/^(d|days?)$/, 86_400],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(s|secs?|seconds?)$/, 1],
];

/**
 * Reads a duration from the start of a text: `90`, `1h30m`, `1.5 hours`, `2 days 3h`. Units must get smaller,
 * so that in "1h 2 days left" only the first word counts. `length` is the number of characters read.
 */
export function readDuration(text: string): { seconds: number; length: number } | undefined {
  const piece = /\s{0,3}(\d{1,15}(?:\.\d{1,9})?)\s?([a-z]{1,7})/iy;
  let found: { seconds: number; length: number } | undefined;
  let seconds = 0;
  let largerUnit = Infinity;
  for (let match = piece.exec(text); match; match = piece.exec(text)) {
    const name = match[2]!.toLowerCase();
    const unit = UNITS.find(([names]) => names.test(name))?.[1];
    if (unit === undefined || unit >= largerUnit) break;
    largerUnit = unit;
    seconds += Number(match[1]) * unit;
    if (/^\s?$/.test(text.charAt(piece.lastIndex))) found = { seconds, length: piece.lastIndex };
  }
  const bare = /^\d{1,15}(\.\d{1,9})?(?=\s|$)/.exec(text)?.[0];
  return found ?? (bare === undefined ? undefined : { seconds: Number(bare), length: bare.length });
}
