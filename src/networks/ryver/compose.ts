import type { Span } from '../../api/spans.js';
import { RefusedError } from '../../util/errors.js';
import { isRecord } from '../../util/json.js';
import type { Outgoing, Part } from '../adapter.js';
import { splitSpans } from '../split.js';
import { checkKeys, personaOf } from './arguments.js';
import { fileLink } from './files.js';
import { BARE_URL, toMarkdown } from './markdown.js';
import { partOf, type Address, type MessagePayload, type StoredFile } from './payloads.js';
import type { RyverTypes } from './public-types.js';

/** A placeholder for the address of a file, which is known only after the upload. */
const PLACEHOLDER_URL = 'x'.repeat(500);

type Body = Pick<MessagePayload, 'text' | 'attachment' | 'upload'>;

/** The messages for some text and files. A message holds one file, and the last text takes the first if it fits. */
export function bodiesOf(
  content: Pick<Outgoing, 'spans' | 'files'>,
  limit: number,
  stored?: StoredFile,
): Body[] {
  const sizeOf = (spans: Span[]): number => toMarkdown(spans).length;
  const texts = splitSpans(content.spans, { limit, sizeOf, keepWhole: BARE_URL });
  const bodies: Body[] = texts.map((spans) => ({ text: toMarkdown(spans) }));
  const files: Body[] = [
    ...(stored ? [{ attachment: stored }] : []),
    ...content.files.map((upload) => ({ upload })),
  ];
  const [last, first] = [bodies.at(-1), files[0]];
  if (last && first) {
    const link = fileLink(first.attachment ?? { fileName: first.upload!.name, url: PLACEHOLDER_URL });
    if (`${last.text}\n\n${link}`.length <= limit) Object.assign(last, files.shift());
  }
  return [...bodies, ...files.map((file) => ({ ...file, text: '' }))];
}

export function compose(message: Outgoing, limit: number): MessagePayload[] {
  const { from } = checkKeys(message.options as RyverTypes['sendOptions'] | undefined, 'from');
  const createSource = personaOf(from) ?? undefined;
  const to: Address = 'chat' in message.target ? { jid: message.target.chat.id } : message.target;
  return bodiesOf(message, limit).map((body) => ({ kind: 'message', to, createSource, ...body }));
}

export function composeRaw(type: string, json: unknown): Part {
  if (type === 'auth') throw new RefusedError('The bot logs in by itself: a module cannot send "auth".');
  if (json !== undefined && json !== null && !isRecord(json)) {
    throw new RefusedError(`The fields of a Ryver frame are an object: bot.raw('${type}', { … }).`);
  }
  return partOf({ kind: 'frame', frame: { ...json, type } });
}
