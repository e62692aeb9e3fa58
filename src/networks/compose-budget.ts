import type { Span } from '../api/spans.js';
import { RefusedError } from '../util/errors.js';

// The unit is the cost of rendering one letter. `npm run bench:compose` shows what the budget comes to in time.
export const MAX_COMPOSE_COST = 5_000_000;
/** Anything but an ASCII letter, digit or space may need escaping, or a search for its grapheme cluster. */
const SPECIAL_CHARACTER_COST = 12;
const SPAN_COST = 150;

/**
 * Limits the rendering done for one message, since it runs on the daemon's loop while all accounts wait.
 * It counts work and not time, so that a busy machine refuses no more messages than an idle one.
 */
export class ComposeBudget {
  private spent = 0;

  constructor(private readonly specialCharacterCost = SPECIAL_CHARACTER_COST) {}

  /** Call it before rendering these spans. It throws `RefusedError` once the budget is used up. */
  charge(spans: readonly Span[]): void {
    for (const { text, link, mention } of spans) {
      this.spent +=
        SPAN_COST +
        costOf(text, this.specialCharacterCost) +
        (mention?.id.length ?? 0) +
        linkLength(text, link);
      if (this.spent > MAX_COMPOSE_COST) {
        throw new RefusedError('The message is too large to format and split quickly. Send less at once.');
      }
    }
  }
}

function costOf(text: string, specialCost: number): number {
  let special = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    const lower = code | 0x20;
    if (!((lower >= 0x61 && lower <= 0x7a) || code === 0x20 || (code >= 0x30 && code <= 0x39))) special++;
  }
  return text.length + special * (specialCost - 1);
}

/** Some markup repeats a link's address on each line of its label. */
function linkLength(label: string, link?: string): number {
  return link ? link.length * label.split('\n').length : 0;
}
