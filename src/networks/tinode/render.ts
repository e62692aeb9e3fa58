// Turns what one message will hold into the `pub` that carries it.
import type { OutgoingFile, Span } from '../../api/spans.js';
import { asRecord } from '../../util/json.js';
import { buildDrafty } from './drafty/build.js';
import { nodesFromSpans } from './drafty/from-spans.js';
import { CHOICE_BUTTON } from './drafty/read.js';
import type { Drafty, DraftyElement, DraftyNode, DraftyTree } from './drafty/types.js';
import { imageSize } from './image-size.js';
import type { Request } from './requests.js';

export const DRAFTY_MIME = 'text/x-drafty';

/** What one message will hold. A file that is `inline` travels inside it, and any other is uploaded. */
export type Draft = { spans: Span[]; choices?: string[]; file?: OutgoingFile; inline?: boolean };

/** The request with the draft as its content. */
export function withContent(request: Request, draft: Draft): Request {
  const content = buildDrafty(treeOf(draft));
  const head = { ...asRecord(request.json.head), mime: DRAFTY_MIME };
  return {
    ...request,
    json: { ...request.json, ...(content.fmt ? { head, content } : { content: content.txt }) },
  };
}

/** The request with the address of its uploaded file, which is the last entity of its content. */
export function withUpload(request: Request, ref: string): Request {
  const content = structuredClone(request.json.content) as Drafty;
  content.ent!.at(-1)!.data!.ref = ref;
  return { ...request, json: { ...request.json, content }, extra: { ...request.extra, attachments: [ref] } };
}

export function treeOf({ spans, choices, file, inline }: Draft): DraftyTree {
  let children = nodesFromSpans(spans);
  const below = (node: DraftyNode): void =>
    void children.push(...(children.length > 0 ? ['\n', node] : [node]));
  if (choices) {
    for (const label of choices)
      below({ type: 'BN', data: { name: CHOICE_BUTTON, val: label, act: 'pub' }, children: [label] });
    children = [{ type: 'FM', children }];
  }
  const media = file && mediaOf(file, inline);
  if (media?.type === 'EX') return { children, attachments: [media] };
  if (media) below({ ...media, children: [' '] });
  return { children, attachments: [] };
}

function mediaOf({ name, mime, base64, duration }: OutgoingFile, inline = false): DraftyElement {
  const type = mime.startsWith('image/') ? 'IM' : mime.startsWith('audio/') ? 'AU' : 'EX';
  const data = {
    name,
    mime,
    size: Buffer.byteLength(base64, 'base64'),
    ...(type === 'IM' && imageSize(Buffer.from(base64, 'base64'))),
    // Drafty counts milliseconds.
    ...(type === 'AU' && duration && { duration: Math.round(duration * 1000) }),
    ...(inline && { val: base64 }),
  };
  return { type, data, children: [] };
}
