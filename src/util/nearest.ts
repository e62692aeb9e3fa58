/** The candidate that `word` is probably a typo for, if any. Ignores case. */
export function nearest(
  word: string,
  candidates: Iterable<string>,
  maxEdits = word.length > 4 ? 2 : 1,
): string | undefined {
  let best: string | undefined;
  let bestDistance = maxEdits + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bestDistance) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/**
 * The sentence that suggests `name`, which is usually a result of `nearest`. It is empty if there is no name.
 * `format` writes the name; by default it is put in quotation marks.
 */
export function didYouMean(name: string | undefined, format = (text: string) => `"${text}"`): string {
  return name ? `Did you mean ${format(name)}?` : '';
}

/** Insertions, deletions, replacements and swaps of neighbours each count as one. */
function editDistance(a: string, b: string): number {
  let twoAbove: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replace = above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(above[j]! + 1, row[j - 1]! + 1, replace, swapped ? twoAbove[j - 2]! + 1 : Infinity);
    }
    [twoAbove, above] = [above, row];
  }
  return above[b.length]!;
}
