import { textOf, type Span } from '../api/spans.js';
import { RefusedError } from '../util/errors.js';
import { ComposeBudget } from './compose-budget.js';

/** How many parts a module may have waiting, and so the most that one message can have. */
export const MAX_PARTS = 500;

export interface SplitRules {
  /** The largest size of one part, in the unit of `sizeOf`. */
  limit: number;
  /** The size of these spans as the network would count them. It must take linear time. `index` counts parts from 0. */
  sizeOf(spans: Span[], index: number): number;
  /** Matches, with the `g` flag, what must stay whole if it can: tags in markup, URLs. Mentions always do. */
  keepWhole?: RegExp;
  /** For a renderer that needs no escaping: the cost of punctuation or a line break, where a letter costs 1. */
  specialCharacterCost?: number;
}

/** Gives the size of the current part if it ended at that offset of the text. */
type Measure = (end: number) => number;

const graphemes = new Intl.Segmenter();
/** Enough text behind a cut to tell whether a grapheme cluster goes on. */
const LOOKAHEAD_CHARS = 4;
/** In uneven text an estimate can keep missing, so after this many every second try halves the range. */
const MAX_ESTIMATES = 5;
const MAX_GROWTH = 4;

/**
 * Splits text into parts that fit: at a line, else at a word, else between grapheme clusters. A style carries
 * over a cut. Joined again the parts are the whole text, except that a part of only white space is left out.
 * Throws `RefusedError` for a message that needs too many parts or too much work.
 */
export function splitSpans(spans: readonly Span[], rules: SplitRules): Span[][] {
  const budget = new ComposeBudget(rules.specialCharacterCost);
  // This pays for the caller's rendering of the finished parts.
  budget.charge(spans);
  budget.requireAsMuchAgain();
  const text = textOf(spans);
  const slice = slicer(spans);
  const parts: Span[][] = [];
  let wholeStarts: Uint32Array | undefined;
  let guess = rules.limit;
  for (let start = 0; start < text.length;) {
    if (parts.length === MAX_PARTS) {
      throw new RefusedError(`The message needs more than ${MAX_PARTS} parts. Send less at once.`);
    }
    const measure: Measure = (end) => {
      const part = slice(start, end);
      budget.charge(part);
      return rules.sizeOf(part, parts.length);
    };
    let end = longestFit(start, text.length, guess, rules.limit, measure);
    guess = end - start;
    // White space alone is left out, so it needs no careful cut.
    const isBlank = end > start && !text.slice(start, end).trim();
    if (end < text.length && !isBlank) {
      wholeStarts ??= findWholeStarts(spans, text, rules.keepWhole);
      end = findCut(text, start, end, wholeStarts, (cut) => measure(cut) <= rules.limit);
    }
    if (text.slice(start, end).trim()) parts.push(slice(start, end));
    start = end;
  }
  return parts;
}

/**
 * The furthest offset up to which the text fits. Size is nearly proportional to length, so interpolating between
 * measurements usually finds it in two to four, where a binary search would render each part a dozen times.
 */
function longestFit(start: number, length: number, guess: number, limit: number, measure: Measure): number {
  let fitting = { end: start, size: 0 };
  let tooLong: typeof fitting | undefined;
  let estimate = start + guess;
  for (let tries = 1; ; tries++) {
    const end = Math.min(Math.max(Math.floor(estimate), fitting.end + 1), tooLong ? tooLong.end - 1 : length);
    const size = measure(end);
    if (size <= limit) fitting = { end, size };
    else tooLong = { end, size };
    if (fitting.end === length || tooLong?.end === fitting.end + 1) return fitting.end;
    if (tooLong) {
      const interpolated = (limit - fitting.size) / (tooLong.size - fitting.size);
      const halves = (tries > MAX_ESTIMATES && tries % 2 === 0) || !Number.isFinite(interpolated);
      estimate = fitting.end + (tooLong.end - fitting.end) * (halves ? 0.5 : interpolated);
    } else {
      // The smallest step grows, since some characters add nothing to the size.
      const growth = Math.min(MAX_GROWTH, limit / Math.max(size, 1));
      estimate = Math.max(start + (end - start) * growth, end + MAX_GROWTH ** (tries - 1));
    }
  }
}

/** Moves back from `longest`, which fits, to the best place for a cut. */
function findCut(
  text: string,
  start: number,
  longest: number,
  wholeStarts: Uint32Array,
  fits: (end: number) => boolean,
): number {
  // A shorter text can count as longer (half a URL, a tag to close), so each cut is checked again.
  for (let limit = longest; limit > start;) {
    const cut = bestCut(text, start, limit, wholeStarts);
    if (cut > start && (cut === longest || fits(cut))) return cut;
    limit = Math.min(limit, cut) - 1;
  }
  throw new RefusedError('Not even one character of the message fits within the length limit.');
}

function bestCut(text: string, start: number, limit: number, wholeStarts: Uint32Array): number {
  const window = text.slice(start, limit);
  const afterLine = window.lastIndexOf('\n') + 1;
  const afterWord = Math.max(afterLine, window.lastIndexOf(' ') + 1, window.lastIndexOf('\t') + 1);
  // An early line break would leave most of the part empty.
  const preferred = afterLine > window.length / 2 ? afterLine : afterWord;
  const clusters = graphemes.segment(text.slice(start, limit + LOOKAHEAD_CHARS));
  const atCluster = (cut: number): number => start + (clusters.containing(cut - start)?.index ?? cut - start);
  const outsideWhole = (cut: number): number => (wholeStarts[cut] ? wholeStarts[cut] - 1 : cut);
  for (const wanted of [outsideWhole(start + preferred), outsideWhole(limit), limit]) {
    const cut = wanted > start ? atCluster(wanted) : start;
    if (cut > start) return cut;
  }
  // One cluster is longer than a whole part: keep at least its code points intact.
  return (text.codePointAt(limit - 1) ?? 0) > 0xffff ? limit - 1 : limit;
}

/** For each offset inside something that should stay whole: where that thing starts, plus one. Elsewhere 0. */
function findWholeStarts(spans: readonly Span[], text: string, keepWhole?: RegExp): Uint32Array {
  const starts = new Uint32Array(text.length);
  const mark = (from: number, length: number): void => void starts.fill(from + 1, from + 1, from + length);
  let offset = 0;
  for (const span of spans) {
    if (span.mention || span.link) mark(offset, span.text.length);
    offset += span.text.length;
  }
  if (keepWhole) for (const match of text.matchAll(keepWhole)) mark(match.index, match[0].length);
  return starts;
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
