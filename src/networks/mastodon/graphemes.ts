// Counts grapheme clusters in linear time. `Intl.Segmenter` takes quadratic time on Node 20.
// The rules for Hangul jamo, Indic conjuncts and prefixed signs are left out, so a count is never too low.

const PLAIN = 1;
const CONTROL = 2;
const MARK = 3;
const JOINER = 4;
const EMOJI = 5;
const FLAG_HALF = 6;

const POSSIBLE_MARK = /[\p{M}\p{Grapheme_Extend}\p{Emoji_Modifier}\u0e33\u0eb3]/u;
const segmenter = new Intl.Segmenter();
/** The class of each code point that has been met so far, or 0. */
let classes: Uint8Array | undefined;

function classify(codePoint: number): number {
  const character = String.fromCodePoint(codePoint);
  if (codePoint === 0x200d) return JOINER;
  if (codePoint >= 0x1f1e6 && codePoint <= 0x1f1ff) return FLAG_HALF;
  if (POSSIBLE_MARK.test(character) && segmenter.segment(`a${character}`).containing(1)!.index === 0)
    return MARK;
  if (/[\p{C}\p{Zl}\p{Zp}]/u.test(character)) return CONTROL;
  return /\p{Extended_Pictographic}/u.test(character) ? EMOJI : PLAIN;
}

/** Counts the clusters of `text`, up to `max`. `end` is the offset at which the counted ones end. */
export function countGraphemes(text: string, max = Infinity): { count: number; end: number } {
  const known = (classes ??= new Uint8Array(0x110000));
  let count = 0;
  let previous = CONTROL;
  /** Whether the cluster so far is an emoji, with at most modifiers and variation selectors after it. */
  let inEmoji = false;
  let emojiMayJoin = false;
  for (let offset = 0; offset < text.length;) {
    const codePoint = text.codePointAt(offset)!;
    const current = (known[codePoint] ||= classify(codePoint));
    const endsFlag: boolean = current === FLAG_HALF && previous === FLAG_HALF;
    const joins =
      endsFlag ||
      (current === EMOJI && emojiMayJoin) ||
      ((current === MARK || current === JOINER) && previous !== CONTROL) ||
      (codePoint === 0x0a && text[offset - 1] === '\r');
    if (!joins && count++ === max) return { count: max, end: offset };
    emojiMayJoin = inEmoji && current === JOINER;
    inEmoji = current === EMOJI || (inEmoji && modifiesEmoji(codePoint));
    previous = endsFlag ? PLAIN : current;
    offset += codePoint > 0xffff ? 2 : 1;
  }
  return { count, end: text.length };
}

/** The variation selector for emoji, and the five skin tones. */
function modifiesEmoji(codePoint: number): boolean {
  return codePoint === 0xfe0f || (codePoint >= 0x1f3fb && codePoint <= 0x1f3ff);
}
