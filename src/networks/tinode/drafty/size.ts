import type { Span } from '../../../api/spans.js';

const EMPTY_DOCUMENT_BYTES = '{"txt":"","fmt":[],"ent":[]}'.length;
/** One entry of `fmt`, without the digits of its `at` and `len`. */
const STYLE_BYTES = '{"at":,"len":,"tp":"ST"},'.length;
const ENTITY_BYTES = '{"at":,"len":,"key":},{"tp":"LN","data":{"url":}},'.length;
const MARKS = new Set([...'*_~`'].map((mark) => mark.charCodeAt(0)));

export interface SizeEstimate {
  /** An upper bound on the bytes of the Drafty's JSON. */
  bytes: number;
  /** How many of them are slow to render: the formatting, and all the text unless it is ASCII throughout. */
  slowBytes: number;
}

/** Measures the Drafty for these spans in one pass, without building it. */
export function estimateSize(spans: readonly Span[]): SizeEstimate {
  const digits = String(spans.reduce((sum, span) => sum + span.text.length + 1, 0)).length;
  const styleBytes = STYLE_BYTES + 2 * digits;
  let isAscii = true;
  let plainBytes = 0;
  let otherBytes = EMPTY_DOCUMENT_BYTES;
  for (const { text, bold, italic, strike, code, markup, link, mention } of spans) {
    otherBytes += styleBytes * [bold, italic, strike, code].filter(Boolean).length;
    const target = mention?.id ?? link;
    // The one further byte is the "@" of a mention.
    if (target !== undefined)
      otherBytes += ENTITY_BYTES + 3 * digits + Buffer.byteLength(JSON.stringify(target)) + 1;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      isAscii &&= unit < 0x80;
      if (unit >= 0x80) otherBytes += unit < 0x800 || (unit >= 0xd800 && unit < 0xe000) ? 2 : 3;
      else if (unit === 0x0a || unit === 0x0d) otherBytes += STYLE_BYTES + digits + 3;
      else if (unit < 0x20) otherBytes += '\\u0000'.length;
      else if (markup && MARKS.has(unit)) otherBytes += styleBytes / 2;
      else plainBytes += unit === 0x22 || unit === 0x5c ? 2 : 1;
    }
  }
  const bytes = plainBytes + Math.ceil(otherBytes);
  return { bytes, slowBytes: isAscii ? otherBytes : bytes };
}
