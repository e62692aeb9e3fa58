import type { Attachment } from '../../../api/chat.js';
import { asRecord, asString } from '../../../util/json.js';
import type { DraftyElement, DraftyNode, DraftyTree } from './types.js';

const MEDIA = new Map<string, Attachment['type']>([
  ['IM', 'image'],
  ['AU', 'audio'],
  ['VD', 'video'],
  ['EX', 'file'],
]);
/** Older apps mark a button's values as plain JSON. */
const FORM_RESPONSE_TYPES = ['text/x-drafty-fr', 'application/json'];

/** The `name` of the buttons that `confirm` and `choose` send. A press carries the button's value under this key. */
export const CHOICE_BUTTON = 'choice';

/** What a message says in the sender's own words. */
export interface MessageContent {
  /** Without quotes, hidden text and the placeholders of media. */
  text: string;
  /** `who` is a user id or a typed name; the offsets are into `text`. */
  mentions: { who: string; start: number; end: number }[];
  attachments: Attachment[];
  /** If the message is the press of a button, this is the `seq` of its form. */
  form?: number;
  /** If the button is one of `confirm` or `choose`, this is its value. */
  choice?: string;
}

/** @param server What a relative address of a file is relative to. */
export function readTree(tree: DraftyTree, server: URL): MessageContent {
  const content: MessageContent = { text: '', mentions: [], attachments: [] };
  // Thousands of spans can point at one large entity.
  const seen = new Set<unknown>();

  const visit = (node: DraftyNode): void => {
    if (typeof node === 'string') content.text += node;
    else if (MEDIA.has(node.type)) visitMedia(node);
    else if (node.type !== 'QQ' && node.type !== 'HD') {
      const start = content.text.length;
      node.children.forEach(visit);
      const who = node.type === 'MN' && asString(node.data?.val);
      if (who) content.mentions.push({ who, start, end: content.text.length });
    }
  };
  const visitMedia = (element: DraftyElement): void => {
    const { data } = element;
    if (!data || seen.has(data)) return;
    seen.add(data);
    const { seq, resp } = asRecord(data.val);
    if (FORM_RESPONSE_TYPES.includes(asString(data.mime)) && typeof seq === 'number') {
      const choice = asRecord(resp)[CHOICE_BUTTON];
      content.form = seq;
      if (typeof choice === 'string') content.choice = choice;
    } else content.attachments.push(attachmentOf(MEDIA.get(element.type)!, data, server));
  };
  [...tree.children, ...tree.attachments].forEach(visit);
  return content;
}

function attachmentOf(type: Attachment['type'], data: Record<string, unknown>, server: URL): Attachment {
  const [name, mime] = [asString(data.name), asString(data.mime)];
  const url = addressOf(data, server);
  return {
    type,
    ...(url && { url }),
    ...(name && { name }),
    ...(mime && { mime }),
    ...(typeof data.size === 'number' && { size: data.size }),
  };
}

function addressOf({ ref, val, mime }: Record<string, unknown>, server: URL): string | undefined {
  if (typeof ref === 'string' && ref && URL.canParse(ref, server.href)) {
    const url = new URL(ref, server);
    return /^https?:$/.test(url.protocol) ? url.href : undefined;
  }
  if (typeof val !== 'string' || !/^[\w+/=-]+$/.test(val)) return undefined;
  const type = /^[\w.+-]+\/[\w.+-]+$/.test(asString(mime)) ? asString(mime) : 'application/octet-stream';
  return `data:${type};base64,${val}`;
}
