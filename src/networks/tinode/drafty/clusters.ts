const segmenter = new Intl.Segmenter();

/** `Intl.Segmenter` takes time in proportion to the whole text for every step, so it gets short pieces. */
const PIECE_CHARS = 128;
/** Below the combining marks, nothing but CR LF joins its neighbour. */
const FIRST_JOINER = 0x300;
const CARRIAGE_RETURN = 0x0d;

/** Where each grapheme cluster starts, in UTF-16 units, and lastly the length of the text. */
export function clusterOffsets(text: string): number[] {
  const offsets = [0];
  for (let at = 0; at < text.length; at = offsets.at(-1)!) {
    const unit = text.charCodeAt(at);
    const standsAlone =
      unit < FIRST_JOINER && unit !== CARRIAGE_RETURN && text.charCodeAt(at + 1) < FIRST_JOINER;
    if (standsAlone) offsets.push(at + 1);
    else offsets.push(...nextBoundaries(text, at));
  }
  return offsets;
}

/** Finds one or more boundaries after `start`. The end of a piece does not count, as its last cluster may go on. */
function nextBoundaries(text: string, start: number): number[] {
  for (let size = PIECE_CHARS; ; size *= 2) {
    const cutsPair = (text.codePointAt(start + size - 1) ?? 0) > 0xffff;
    const end = start + size + (cutsPair ? 1 : 0);
    const found: number[] = [];
    for (const { index } of segmenter.segment(text.slice(start, end))) {
      if (index === 0) continue;
      found.push(start + index);
      if (size > PIECE_CHARS) return found;
    }
    if (end >= text.length) return [...found, text.length];
    if (found.length > 0) return found;
  }
}
