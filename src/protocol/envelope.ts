// How messages travel from the daemon to a thread: many in one string, so that a thread parses only what it reads.
import type { Attachment, ChatRef, Kind, Person, RequestedKind } from '../api/chat.js';
import type { Invocation } from '../commands/spec.js';
import type { TextRange } from '../commands/words.js';
import type { Json } from '../util/json.js';

/** The fields that many messages have in common, which a batch holds once. */
export interface Head {
  account: string;
  network: string;
  code: string;
  kind: Kind | RequestedKind;
  mentioned: boolean;
  claimed: boolean;
  /** The message is for the module's commands, not for its predicate or rules. */
  command: boolean;
  /** The name that a module's `on` must list for the module to get this frame. */
  onRequest?: string;
  /** Marks a module's `bot.emit`, whose name is the `code` and whose JSON is the text. It has a batch to itself. */
  event?: EventTrail;
}

/** Where an event came from. An event that its handler emits carries the trail on. */
export interface EventTrail {
  from: string;
  /** Shared by an event and all that follow from it. */
  chain: string;
  /** Each module and name that led to this event, its own included, once and in order. */
  steps: [module: string, name: string][];
}

/** A command's line, with the id under which its thread reports on it to the flood guard. */
export type RoutedInvocation = Invocation & { turn?: string };

/** Where a mention stands in a text. It has an `id` if its text is not the person's id already. */
export type Mention = TextRange & { id?: string };

export interface Details {
  id: string;
  time: number;
  sender?: Person;
  chat?: ChatRef;
  attachments?: Attachment[];
  replyTo?: { id: string; toBot: boolean };
  replyContext?: Json;
  /** The whole line, if the text leaves out a leading mention. */
  fullText?: string;
  own?: boolean;
  invocation?: RoutedInvocation;
  /** Where mentions stand in the text. Only a command's arguments need them, so they come with `invocation`. */
  mentions?: Mention[];
}

type OptionalDetails = Omit<Details, 'id' | 'time' | 'sender' | 'chat'>;
type Packed = [
  id: string,
  time: number,
  sender?: Person | string | null,
  chat?: ChatRef | null,
  optional?: OptionalDetails,
];

/** Packs the fields into a JSON array, which is shorter than an object. Every frame is packed and then copied to each thread that wants it. */
export function packDetails(
  id: string,
  time: number,
  frame: Omit<Details, 'id' | 'time' | 'invocation'>,
  invocation?: RoutedInvocation,
): string {
  const { sender, chat, attachments, replyTo, replyContext, fullText, own } = frame;
  const packed: Packed = [id, time, sender?.id === sender?.name ? sender?.id : sender];
  if (attachments || replyTo || invocation || own || replyContext !== undefined || fullText !== undefined) {
    const mentions = invocation && frame.mentions?.length ? frame.mentions : undefined;
    packed.push(chat, {
      attachments,
      replyTo,
      replyContext,
      fullText,
      own: own || undefined,
      invocation,
      mentions,
    });
  } else if (chat) packed.push(chat);
  return JSON.stringify(packed);
}

export function unpackDetails(text: string): Details {
  const [id, time, who, chat, optional] = JSON.parse(text) as Packed;
  const sender = typeof who === 'string' ? { id: who, name: who } : (who ?? undefined);
  return { id, time, sender, chat: chat ?? undefined, ...optional };
}

/** One message. Messages left unhandled at a clean stop are stored like this, so the shape is a stored format. */
export interface Envelope {
  head: Head;
  raw: string;
  /** The frame's JSON text, or the offset in `raw` at which that text begins. */
  json: string | number;
  text: string;
  /** The result of `packDetails`. */
  details: string;
}

/** Many messages in one string, with an index into it. */
export interface Batch {
  heads: Head[];
  /** For each message: raw, json unless raw holds it, text, details. */
  text: string;
  /** For each message, the numbers named in `Field`. */
  index: Uint32Array;
}

export const Field = { head: 0, rawEnd: 1, jsonStart: 2, textStart: 3, detailsStart: 4, end: 5 } as const;
export const FIELDS = 6;

export const countOf = (batch: Batch): number => batch.index.length / FIELDS;

export class BatchBuilder {
  length = 0;
  private readonly heads: Head[] = [];
  private readonly pieces: string[] = [];
  private readonly index: number[] = [];

  add({ head, raw, json, text, details }: Envelope): this {
    const rawEnd = this.length + raw.length;
    const shared = typeof json === 'number';
    const textStart = shared ? rawEnd : rawEnd + json.length;
    const end = textStart + text.length + details.length;
    const jsonStart = shared ? this.length + json : rawEnd;
    this.index.push(this.indexOf(head), rawEnd, jsonStart, textStart, textStart + text.length, end);
    this.pieces.push(raw, shared ? '' : json, text, details);
    this.length = end;
    return this;
  }

  build(): Batch {
    return { heads: this.heads, text: this.pieces.join(''), index: new Uint32Array(this.index) };
  }

  private indexOf(head: Head): number {
    const found = this.heads.findIndex(
      (known) =>
        known.code === head.code &&
        known.kind === head.kind &&
        known.account === head.account &&
        known.mentioned === head.mentioned &&
        known.claimed === head.claimed &&
        known.command === head.command &&
        known.onRequest === head.onRequest,
    );
    return found === -1 ? this.heads.push(head) - 1 : found;
  }
}

export const batchOf = (envelopes: Envelope[]): Batch =>
  envelopes.reduce((builder, envelope) => builder.add(envelope), new BatchBuilder()).build();

export function envelopeAt({ heads, text, index }: Batch, position: number): Envelope {
  const field = (name: keyof typeof Field): number => index[position * FIELDS + Field[name]]!;
  return {
    head: heads[field('head')]!,
    raw: text.slice(index[position * FIELDS - 1] ?? 0, field('rawEnd')),
    json: text.slice(field('jsonStart'), field('textStart')),
    text: text.slice(field('textStart'), field('detailsStart')),
    details: text.slice(field('detailsStart'), field('end')),
  };
}
