import type { Person } from './chat.js';

/** A run of text in one style. Rich text is a flat list of these, which each network renders in its own way. */
export type Span = {
  /** Inert unless `markup` is set. For a mention, the person's name. */
  text: string;
  bold?: true;
  italic?: true;
  strike?: true;
  code?: true;
  /** The URL that the text links to. Always http, https or mailto, and normalised by `URL`. */
  link?: string;
  mention?: Person;
  /** The text is the network's own markup, to be passed through. */
  markup?: true;
};

/** A file to send, as it waits in the outbox. */
export type OutgoingFile = {
  name: string;
  mime: string;
  description?: string;
  /** The length of audio, in seconds. */
  duration?: number;
  base64: string;
};

/** The spans for a network without links: a link's address follows its label. Marks nothing up. */
export function spellOutLinks(spans: readonly Span[]): Span[] {
  return spans.map(({ link, ...span }, index) => {
    const endsLabel = link !== undefined && spans[index + 1]?.link !== link;
    return endsLabel && span.text !== link ? { ...span, text: `${span.text} (${link})` } : span;
  });
}

export function textOf(spans: readonly Span[]): string {
  return spans.map((span) => span.text).join('');
}
