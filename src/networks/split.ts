import { textOf, type Span } from '../api/spans.js';
import { RefusedError } from '../util/errors.js';

/** How many parts a module may have waiting, and so the most that one message can have. */
export const MAX_PARTS = 500;

export interface SplitRules {
  /** Whether these spans, as the network would get them, fit in one part. `index` counts parts from 0. */
  fits(spans: Span[], index: number): boolean;
  /** Matches, with the `g` flag, what must stay whole if it can: tags in markup, URLs. Mentions always do. */
  keepWhole?: RegExp;
}

type Range = [start: number, end: number];

const graphemes = new Intl.Segmenter();
/** Enough text behind a cut to tell whether a grapheme cluster goes on. */
const LOOKAHEAD = 4;
const FIRST_GUESS = 256;

/**
 * Splits text into parts that fit: at a line, else at a word, else between grapheme clusters. A style carries
 * over a cut. Joined again the parts are the whole text, except that a part of only white space is left out.
 */
export function splitSpans(spans: readonly Span[], rules: SplitRules): Span[][] {
  const text = textOf(spans);
  const slice = slicer(spans);
  const whole = wholeRanges(spans, text, rules.keepWhole);
  const parts: Span[][] = [];
  for (let start = 0; start < text.length;) {
    if (parts.length === MAX_PARTS) {
      throw new RefusedError(`The message needs more than ${MAX_PARTS} parts. Send less at once.`);
    }
    const fitsUpTo = (end: number): boolean => rules.fits(slice(start, end), parts.length);
    const end = findCut(text, start, whole, fitsUpTo);
    if (text.slice(start, end).trim()) parts.push(slice(start, end));
    start = end;
  }
  return parts;
}

function findCut(text: string, start: number, whole: Range[], fitsUpTo: (end: number) => boolean): number {
  let limit = longestFit(start, text.length, fitsUpTo);
  if (limit === text.length) return limit;
  // A shorter text can count as longer (half a URL, a tag to close), so each cut is checked again.
  while (limit > start) {
    const cut = bestCut(text, start, limit, whole);
    if (cut > start && fitsUpTo(cut)) return cut;
    limit = Math.min(limit, cut) - 1;
  }
  throw new RefusedError('Not even one character of the message fits within the length limit.');
}

/** Doubles, then halves, so that the work follows the size of a part and not of the whole text. */
function longestFit(start: number, length: number, fitsUpTo: (end: number) => boolean): number {
  let fitting = start;
  let tooLong = Math.min(length, start + FIRST_GUESS);
  while (fitsUpTo(tooLong)) {
    if (tooLong === length) return length;
    fitting = tooLong;
    tooLong = Math.min(length, start + (tooLong - start) * 2);
  }
  while (tooLong - fitting > 1) {
    const middle = (fitting + tooLong) >>> 1;
    if (fitsUpTo(middle)) fitting = middle;
    else tooLong = middle;
  }
  return fitting;
}

function bestCut(text: string, start: number, limit: number, whole: Range[]): number {
  const window = text.slice(start, limit);
  const afterLine = window.lastIndexOf('\n') + 1;
  const afterWord = Math.max(afterLine, window.lastIndexOf(' ') + 1, window.lastIndexOf('\t') + 1);
  // An early line break would leave most of the part empty.
  const preferred = afterLine > window.length / 2 ? afterLine : afterWord;
  const clusters = graphemes.segment(text.slice(start, limit + LOOKAHEAD));
  const atCluster = (cut: number): number => start + (clusters.containing(cut - start)?.index ?? cut - start);
  const outsideWhole = (cut: number): number =>
    whole.find(([from, to]) => from < cut && cut < to)?.[0] ?? cut;
  for (const wanted of [outsideWhole(start + preferred), outsideWhole(limit), limit]) {
    const cut = wanted > start ? atCluster(wanted) : start;
    if (cut > start) return cut;
  }
  // One cluster is longer than a whole part: keep at least its code points intact.
  return (text.codePointAt(limit - 1) ?? 0) > 0xffff ? limit - 1 : limit;
}

function wholeRanges(spans: readonly Span[], text: string, keepWhole?: RegExp): Range[] {
  const matches = keepWhole ? [...text.matchAll(keepWhole)] : [];
  const ranges = matches.map((match): Range => [match.index, match.index + match[0].length]);
  let offset = 0;
  for (const span of spans) {
    if (span.mention || span.link) ranges.push([offset, offset + span.text.length]);
    offset += span.text.length;
  }
  return ranges;
}

/** Gives the spans between two offsets. Parts are cut in order, so spans before `start` are not visited again. */
function slicer(spans: readonly Span[]): (start: number, end: number) => Span[] {
  let first = 0;
  let firstOffset = 0;
  return (start, end) => {
    while (first < spans.length && firstOffset + spans[first]!.text.length <= start) {
      firstOffset += spans[first++]!.text.length;
    }
    const pieces: Span[] = [];
    for (let index = first, offset = firstOffset; index < spans.length && offset < end; index++) {
      const span = spans[index]!;
      const text = span.text.slice(Math.max(0, start - offset), end - offset);
      if (text) pieces.push({ ...span, text });
      offset += span.text.length;
    }
    return pieces;
  };
}
