import type { OutgoingFile, Span } from '../../api/spans.js';
import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import type { Outgoing, Part } from '../adapter.js';
import { splitSpans } from '../split.js';
import { checked } from './arguments.js';
import { draftySize } from './drafty/build.js';
import { estimateSize } from './drafty/size.js';
import { MAX_DELETED_MESSAGES } from './exchange.js';
import { checkUpload } from './files.js';
import { isWellFormed, seqIn } from './ids.js';
import { locationOf, seqsOfEdits } from './receipts.js';
import { checkSize } from './refusals.js';
import { DRAFTY_MIME, treeOf, type Draft } from './render.js';
import type { Request } from './requests.js';
import type { Body, Limits } from './session.js';

/** However large the server's limit, a part has at most this many bytes that are slow to render. */
const MAX_SLOW_BYTES = 128 * 1024;
/** Smaller files travel inside the message. */
const MAX_INLINE_BYTES = 32 * 1024;
/** Room for what is added to a frame later: its id, `head.replace` and `extra.obo`. */
const FRAME_RESERVE_BYTES = 96;
/** Room for the address of an upload, which goes in twice. */
const UPLOAD_RESERVE_BYTES = 400;

/** What waits in the outbox. */
export type Payload = Request & {
  /** The content of a `pub`. It is rendered just before sending, since all parts at once would block the loop. */
  draft?: Draft;
  /** Where there is no `draft`: a file that is uploaded just before sending, for the last entity of the content. */
  file?: OutgoingFile;
  /** On the first part of an edit: the `seq`s of all earlier edits, which its receipt passes on to a deletion. */
  earlierEdits?: number[];
};

export function toPart(payload: Payload): Part {
  const { code, json } = payload;
  // Repeating these does no harm, whereas a second `pub` would show twice and a second `cred` would send more mail.
  const idempotent = (code === 'set' && !json.cred) || (code === 'del' && json.what === 'msg');
  return { payload: payload as Json, orderingKey: asString(json.topic), ...(idempotent && { idempotent }) };
}

/** Turns messages into frames that fit the server's limits. */
export class Composer {
  constructor(private readonly limits: Limits) {}

  raw(code: unknown, json: unknown, extra?: unknown): Payload {
    const request = {
      code: checked('code', code),
      json: checked('json', json),
      extra: checked('extra', extra),
    };
    checkSize(Buffer.byteLength(JSON.stringify({ [request.code]: request.json })), this.limits);
    return request;
  }

  message({ target, spans, files, choices, inReplyTo, options }: Outgoing): Payload[] {
    const topic = topicOf(target);
    const parent = inReplyTo?.id.includes(':') ? seqIn(inReplyTo.id, topic) : undefined;
    const head: Body = { auto: true, ...checked('options', options).head };
    const firstHead = parent === undefined ? head : { reply: String(parent), ...head };
    const envelope = JSON.stringify({
      pub: { topic, head: { ...firstHead, mime: DRAFTY_MIME }, content: 0 },
    });
    const limit = this.limits.maxMessageSize - Buffer.byteLength(envelope) - FRAME_RESERVE_BYTES;
    const sizeOf = (part: Span[]): number => {
      const { bytes, slowBytes } = estimateSize(part);
      return Math.max(bytes, (slowBytes * limit) / MAX_SLOW_BYTES);
    };
    const fits = (draft: Draft): boolean =>
      draftySize(treeOf(draft)) + (draft.file && !draft.inline ? UPLOAD_RESERVE_BYTES : 0) <= limit;

    const parts = splitSpans(spans, { limit, sizeOf, specialCharacterCost: 1 });
    const drafts = parts.map((part): Draft => ({ spans: part }));
    const add = (addition: Omit<Draft, 'spans'>): void => {
      const last = drafts.at(-1);
      if (last && !last.file && fits({ ...last, ...addition })) Object.assign(last, addition);
      else if (fits({ spans: [], ...addition })) drafts.push({ spans: [], ...addition });
      else
        throw new RefusedError("The buttons, or the file's name, do not fit in one message. Shorten them.");
    };
    for (const file of files) {
      const bytes = Buffer.from(file.base64, 'base64');
      checkUpload({ ...file, bytes }, this.limits);
      add({ file, inline: bytes.length < MAX_INLINE_BYTES && fits({ spans: [], file, inline: true }) });
    }
    if (choices?.length) add({ choices });

    return drafts.map((draft, index) => ({
      code: 'pub',
      json: { topic, head: index === 0 ? firstHead : head },
      draft,
      ...('user' in target && { opens: true }),
    }));
  }

  /** Each new part replaces an old one. An old one that is left over is blanked, as it cannot always be deleted. */
  edit(receipts: Receipt[], replacement: Outgoing, edited?: Receipt[]): Payload[] {
    // The latest edit has a receipt for every part so far, including those that earlier edits added.
    const parts = edited ?? receipts;
    const payloads = this.message(replacement);
    while (payloads.length < parts.length) {
      payloads.push(...this.message({ target: replacement.target, spans: [{ text: '…' }], files: [] }));
    }
    parts.forEach((receipt, index) => {
      const { json } = payloads[index]!;
      json.head = { ...asRecord(json.head), replace: `:${locationOf(receipt).seq}` };
    });
    if (edited) payloads[0]!.earlierEdits = seqsOfEdits(edited);
    return payloads;
  }

  /** Each edit is a message of its own. The originals go first, so that if they are too old, the edits stay too. */
  deleteSent(receipts: Receipt[], edited: Receipt[] = []): Payload[] {
    const locations = receipts.map(locationOf);
    const originals = locations.map(({ seq }) => seq);
    return [originals, seqsOfEdits(edited)].flatMap((seqs) => this.deletion(locations[0]?.topic ?? '', seqs));
  }

  deletion(topic: string, seqs: number[]): Payload[] {
    // For each duplicate in the list, the server would drop another entry from its end.
    const entries = [...new Set(seqs)].sort((a, b) => a - b).map((low) => ({ low }));
    const payloads: Payload[] = [];
    for (let start = 0; start < entries.length; start += MAX_DELETED_MESSAGES) {
      const delseq = entries.slice(start, start + MAX_DELETED_MESSAGES);
      payloads.push(this.raw('del', { topic, what: 'msg', hard: true, delseq }));
    }
    return payloads;
  }
}

function topicOf(target: Outgoing['target']): string {
  const topic = 'chat' in target ? target.chat.id : 'user' in target ? target.user : target.room;
  if (isWellFormed(topic)) return topic;
  throw new RefusedError(
    `Tinode needs an id such as "usr…" or "grp…", not "${topic}". bot.tinode.find and bot.tinode.chats give ids.`,
  );
}
