import { inspect } from 'node:util';
import type { Attachment, Chat, Kind, Person, RequestedKind } from '../../api/chat.js';
import type { SendOptions, Sent } from '../../api/message.js';
import type { Content } from '../../api/rich.js';
import type { Origin } from '../../protocol/calls.js';
import {
  Field,
  FIELDS,
  unpackDetails,
  type Batch,
  type Details,
  type Head,
} from '../../protocol/envelope.js';
import { chats } from './chats.js';

export type Reply = (msg: ThreadMessage, content: Content, options?: SendOptions) => Promise<Sent>;

interface View {
  batch: Batch;
  /** Where this message's numbers start in the batch's index. */
  at: number;
  head: Head;
  reply: Reply;
  json: unknown;
  details: Details | undefined;
  chat: Chat | undefined;
}

const sliceOf = ({ batch: { text, index }, at }: View, from: number, to: number): string =>
  text.slice(index[at + from], index[at + to]);

const detailsIn = (view: View): Details =>
  (view.details ??= unpackDetails(sliceOf(view, Field.detailsStart, Field.end)));

/** The `msg` that modules get: a view on a batch, which cuts out and parses each field when it is first read. */
export class ThreadMessage {
  // One of these is created for every frame, and each further private field or method would make that slower.
  readonly #view: View;

  constructor(batch: Batch, position: number, reply: Reply) {
    const at = position * FIELDS;
    const head = batch.heads[batch.index[at + Field.head]!]!;
    this.#view = { batch, at, head, reply, json: undefined, details: undefined, chat: undefined };
  }

  static headOf(msg: ThreadMessage): Head {
    return msg.#view.head;
  }

  /** The head is copied, since other messages of the batch share it. */
  static markClaimed(msg: ThreadMessage): void {
    msg.#view.head = { ...msg.#view.head, claimed: true };
  }

  static detailsOf(msg: ThreadMessage): Details {
    return detailsIn(msg.#view);
  }

  /** What the daemon needs in order to answer a message. */
  static originOf(msg: unknown): Origin {
    if (!(msg instanceof ThreadMessage)) {
      throw new TypeError('The first argument must be the msg that the handler was given.');
    }
    const { id, sender, chat, replyContext, invocation } = detailsIn(msg.#view);
    return {
      account: msg.account,
      code: msg.code,
      id,
      sender,
      chat,
      context: replyContext,
      turn: invocation?.turn,
    };
  }

  get network(): string {
    return this.#view.head.network;
  }
  get account(): string {
    return this.#view.head.account;
  }
  get code(): string {
    return this.#view.head.code;
  }
  get kind(): Kind | RequestedKind {
    return this.#view.head.kind;
  }
  get mentioned(): boolean {
    return this.#view.head.mentioned;
  }
  get claimed(): boolean {
    return this.#view.head.claimed;
  }
  get blocked(): boolean {
    return this.#view.head.onRequest === 'blocked';
  }
  get own(): boolean {
    return detailsIn(this.#view).own === true;
  }
  get json(): unknown {
    return (this.#view.json ??= JSON.parse(sliceOf(this.#view, Field.jsonStart, Field.textStart)) as unknown);
  }
  get text(): string {
    return sliceOf(this.#view, Field.textStart, Field.detailsStart);
  }
  get fullText(): string {
    return detailsIn(this.#view).fullText ?? this.text;
  }
  get id(): string {
    return detailsIn(this.#view).id;
  }
  get time(): Date {
    return new Date(detailsIn(this.#view).time);
  }
  get sender(): Person | undefined {
    return detailsIn(this.#view).sender;
  }
  get chat(): Chat | undefined {
    const { chat } = detailsIn(this.#view);
    return chat && (this.#view.chat ??= { account: this.account, ...chat });
  }
  get language(): string {
    return chats.languageCodeOf(this);
  }
  get attachments(): Attachment[] {
    return (detailsIn(this.#view).attachments ??= []);
  }
  get replyTo(): Details['replyTo'] {
    return detailsIn(this.#view).replyTo;
  }

  /** This is a bound function, so that `({ reply }) => reply('Hi')` works. */
  get reply(): (content: Content, options?: SendOptions) => Promise<Sent> {
    return (content, options) => this.#view.reply(this, content, options);
  }

  toString(): string {
    const { batch, at } = this.#view;
    return batch.text.slice(batch.index[at - 1] ?? 0, batch.index[at + Field.rawEnd]);
  }

  /** Modules store and forward this form, so a field that is newer than they are is left out while it has its default. */
  toJSON(): object {
    const { network, account, code, kind, id, time, text, fullText, sender, chat } = this;
    const { mentioned, claimed, blocked, own, attachments, replyTo, language, json } = this;
    return {
      network,
      account,
      code,
      kind,
      id,
      time,
      text,
      sender,
      chat,
      mentioned,
      claimed,
      attachments,
      replyTo,
      json,
      ...(fullText !== text && { fullText }),
      ...(blocked && { blocked }),
      ...(own && { own }),
      ...(language !== 'en' && { language }),
    };
  }

  [inspect.custom](): object {
    return this.toJSON();
  }
}
