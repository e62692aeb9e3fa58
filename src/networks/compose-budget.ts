import type { Span } from '../api/spans.js';
import { RefusedError } from '../util/errors.js';

// The unit is the cost of rendering one letter. `npm run bench:compose` shows what the budget comes to in time.
export const MAX_COMPOSE_COST = 5_000_000;
/** ASCII punctuation and line breaks may need escaping. */
const SPECIAL_CHARACTER_COST = 8;
const NON_ASCII_COST = 2;
const SPAN_COST = 150;
const LINK_COST = 250;
/** A renderer has set-up work however short the text is. */
const CALL_COST = 400;

const TOO_LARGE = 'The message is too large to format and split quickly. Send less at once.';

/**
 * Limits the rendering done for one message, since it runs on the daemon's loop while all accounts wait.
 * It counts work and not time, so that a busy machine refuses no more messages than an idle one.
 */
export class ComposeBudget {
  private spent = 0;

  constructor(private readonly specialCharacterCost = SPECIAL_CHARACTER_COST) {}

  /** Call it before rendering these spans. It throws `RefusedError` once the budget is used up. */
  charge(spans: readonly Span[]): void {
    this.spent += CALL_COST;
    for (const { text, link, mention } of spans) {
      this.spent +=
        SPAN_COST +
        costOf(text, this.specialCharacterCost) +
        (mention?.id.length ?? 0) +
        costOfLink(text, link);
      if (this.spent > MAX_COMPOSE_COST) throw new RefusedError(TOO_LARGE);
    }
  }

  /** Refuses early, for a caller that is sure to repeat all that it has been charged for. */
  requireAsMuchAgain(): void {
    if (this.spent * 2 > MAX_COMPOSE_COST) throw new RefusedError(TOO_LARGE);
  }
}

function costOf(text: string, specialCost: number): number {
  let cost = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    const lower = code | 0x20;
    const isPlain = (lower >= 0x61 && lower <= 0x7a) || code === 0x20 || (code >= 0x30 && code <= 0x39);
    cost += isPlain ? 1 : code > 0x7f ? NON_ASCII_COST : specialCost;
  }
  return cost;
}

/** Some markup repeats a link's address on each line of its label. */
function costOfLink(label: string, link?: string): number {
  return link ? LINK_COST + link.length * label.split('\n').length : 0;
}
