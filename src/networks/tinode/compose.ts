import type { OutgoingFile, Span } from '../../api/spans.js';
import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError } from '../../util/errors.js';
import { asRecord, type Json } from '../../util/json.js';
import type { Outgoing, Part } from '../adapter.js';
import { splitSpans } from '../split.js';
import { checked } from './arguments.js';
import { buildDrafty, draftySize } from './drafty/build.js';
import { nodesFromSpans } from './drafty/from-spans.js';
import type { Drafty, DraftyElement, DraftyNode, DraftyTree } from './drafty/types.js';
import { checkUpload } from './files.js';
import { isWellFormed, seqIn } from './ids.js';
import { imageSize } from './image-size.js';
import type { Request } from './requests.js';
import { checkSize, type Body, type Limits } from './session.js';

const DRAFTY_MIME = 'text/x-drafty';
/** Smaller files travel inside the message. */
const MAX_INLINE_BYTES = 32 * 1024;
/** Room for what is added to a frame later: its id, `head.replace` and `extra.obo`. */
const FRAME_RESERVE_BYTES = 96;
/** Room for the address of an upload, which goes in twice. */
const UPLOAD_RESERVE_BYTES = 400;

/** What waits in the outbox. */
export type Payload = Request & {
  /** Uploaded just before sending, for the last entity of the content. */
  file?: OutgoingFile;
};

/** What one message will hold. */
type Draft = { spans: Span[]; choices?: string[]; file?: OutgoingFile; inline?: boolean };

export const toPart = (payload: Payload): Part => ({ payload: payload as Json });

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
    const room = this.limits.maxMessageSize - Buffer.byteLength(envelope) - FRAME_RESERVE_BYTES;
    const sizeOf = (draft: Draft): number =>
      draftySize(treeOf(draft)) + (draft.file && !draft.inline ? UPLOAD_RESERVE_BYTES : 0);
    const fits = (draft: Draft): boolean => sizeOf(draft) <= room;

    const drafts: Draft[] = splitSpans(spans, { limit: room, sizeOf: (part) => sizeOf({ spans: part }) }).map(
      (part) => ({
        spans: part,
      }),
    );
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
      json: publication(topic, index === 0 ? firstHead : head, buildDrafty(treeOf(draft))),
      ...('user' in target && { opens: true }),
      ...(draft.file && !draft.inline && { file: draft.file }),
    }));
  }

  /** Each new part replaces an old one while there are any. An old one left over cannot always be deleted. */
  edit(receipts: Receipt[], replacement: Outgoing): Payload[] {
    const payloads = this.message(replacement);
    while (payloads.length < receipts.length) {
      payloads.push(...this.message({ target: replacement.target, spans: [{ text: '…' }], files: [] }));
    }
    receipts.forEach((receipt, index) => {
      const { json } = payloads[index]!;
      json.head = { ...asRecord(json.head), replace: `:${locationOf(receipt).seq}` };
    });
    return payloads;
  }

  deletion(topic: string, seqs: number[]): Payload {
    const delseq = seqs.toSorted((a, b) => a - b).map((low) => ({ low }));
    return this.raw('del', { topic, what: 'msg', hard: true, delseq });
  }
}

/** Where a sent message is. */
export function locationOf({ id = '' }: Receipt): { topic: string; seq: number } {
  const topic = id.split(':')[0]!;
  const seq = seqIn(id, topic);
  if (seq === undefined) throw new RefusedError('Only a message can be edited or deleted.');
  return { topic, seq };
}

/** The request for a payload whose file is now at `ref`. */
export function withUpload(request: Request, ref: string): Request {
  const content = structuredClone(request.json.content) as Drafty;
  content.ent!.at(-1)!.data!.ref = ref;
  return { ...request, json: { ...request.json, content }, extra: { ...request.extra, attachments: [ref] } };
}

function topicOf(target: Outgoing['target']): string {
  const topic = 'chat' in target ? target.chat.id : 'user' in target ? target.user : target.room;
  if (isWellFormed(topic)) return topic;
  throw new RefusedError(
    `Tinode needs an id such as "usr…" or "grp…", not "${topic}". bot.tinode.find and bot.tinode.chats give ids.`,
  );
}

function publication(topic: string, head: Body, content: Drafty): Body {
  return content.fmt
    ? { topic, head: { ...head, mime: DRAFTY_MIME }, content }
    : { topic, head, content: content.txt };
}

function treeOf({ spans, choices, file, inline }: Draft): DraftyTree {
  let children = nodesFromSpans(spans);
  const below = (node: DraftyNode): void =>
    void children.push(...(children.length > 0 ? ['\n', node] : [node]));
  if (choices) {
    for (const label of choices)
      below({ type: 'BN', data: { name: 'choice', val: label, act: 'pub' }, children: [label] });
    children = [{ type: 'FM', children }];
  }
  const media = file && mediaOf(file, inline);
  if (media?.type === 'EX') return { children, attachments: [media] };
  if (media) below({ ...media, children: [' '] });
  return { children, attachments: [] };
}

function mediaOf({ name, mime, base64 }: OutgoingFile, inline = false): DraftyElement {
  const type = mime.startsWith('image/') ? 'IM' : mime.startsWith('audio/') ? 'AU' : 'EX';
  const data = {
    name,
    mime,
    size: Buffer.byteLength(base64, 'base64'),
    ...(type === 'IM' && imageSize(Buffer.from(base64, 'base64'))),
    ...(inline && { val: base64 }),
  };
  return { type, data, children: [] };
}
