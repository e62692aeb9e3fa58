// Turns Mastodon's events into the frames that modules get.
import * as z from 'zod';
import type { Attachment, Person } from '../../api/chat.js';
import { asRecord, asString, parseJson } from '../../util/json.js';
import { withoutLeadingBlanks } from '../../util/normal-form.js';
import type { Inbound } from '../adapter.js';
import { chatWith, narrower, readVisibility, type Addressing } from './addressing.js';
import type { Mention } from './entities.js';
import { readHtml, type ParsedHtml } from './html.js';
import type { Quirks } from './software.js';

// These schemas cover only the fields that this file reads, and leniently. `msg.json` stays the payload as it came.
const text = z.string().catch('');
const list = <T extends z.ZodType>(item: T): z.ZodCatch<z.ZodArray<T>> => z.array(item).catch([]);
const accountShape = z.object({
  id: z.string(),
  acct: z.string(),
  username: text,
  display_name: text,
  bot: z.boolean().catch(false),
});
const plainStatusShape = z.object({
  id: z.string(),
  account: accountShape,
  created_at: text,
  edited_at: text,
  content: text,
  spoiler_text: text,
  visibility: text,
  local_only: z.boolean().catch(false),
  in_reply_to_id: text,
  in_reply_to_account_id: text,
  mentions: list(z.object({ id: text, acct: text, username: text, url: text })),
  media_attachments: list(z.object({ type: text, url: text, description: text })),
});
const statusShape = plainStatusShape.extend({ reblog: plainStatusShape.nullish() });
const notificationShape = z.object({
  id: z.string(),
  type: z.string(),
  created_at: text,
  account: accountShape.optional().catch(undefined),
  status: statusShape.optional().catch(undefined),
});

type ParsedAccount = z.infer<typeof accountShape>;
type ParsedStatus = z.infer<typeof statusShape>;
type FrameFields = Omit<Inbound, 'code' | 'raw' | 'json'>;

export interface Reader {
  /** The bot's own account. */
  self: Mention;
  quirks: Quirks;
  allowBots: boolean;
}

export interface StreamEvent {
  code: string;
  raw: string;
  json: unknown;
}

/** The payload of these events is a bare id, which parsing as JSON would turn into a rounded number. */
const PLAIN_TEXT_EVENTS = ['delete', 'announcement.delete', 'notifications_merged'];

export function readPayload(code: string, payload: unknown): unknown {
  if (typeof payload !== 'string' || PLAIN_TEXT_EVENTS.includes(code)) return payload ?? null;
  const json = parseJson(payload);
  return typeof json === 'object' ? json : payload;
}

/** Returns `undefined` for an event that modules should not see. Throws if the payload has the wrong shape. */
export function toInbound(event: StreamEvent, reader: Reader): Inbound | undefined {
  const fields = fieldsOf(event, reader);
  return fields && { ...event, ...fields };
}

/** How a reply to this status is addressed. */
export function replyAddressing(json: unknown, quirks: Quirks): Addressing {
  return addressReply(statusShape.parse(json), quirks);
}

function fieldsOf({ code, json }: StreamEvent, reader: Reader): FrameFields | undefined {
  switch (code) {
    case 'notification':
      return notificationFields(notificationShape.parse(json), reader);
    case 'update': {
      const fields = statusFields('post', statusShape.parse(json), reader);
      // A status that mentions the bot also comes as a notification, and two frames would get two answers.
      return fields?.mentioned ? undefined : fields;
    }
    case 'status.update':
      return statusFields('edit', statusShape.parse(json), reader);
    case 'delete':
      return { kind: 'delete', id: asString(json) };
    case 'conversation': {
      // A conversation's frame has no text, because its status also comes as a mention.
      const author = accountShape.safeParse(asRecord(asRecord(json).last_status).account).data;
      return author && isIgnored(author, reader) ? undefined : { kind: 'other' };
    }
    default:
      return { kind: 'other' };
  }
}

function notificationFields(
  notification: z.infer<typeof notificationShape>,
  reader: Reader,
): FrameFields | undefined {
  const { id, type, account, status } = notification;
  if (type === 'mention') return status && statusFields('message', status, reader);
  const kind = type === 'favourite' || type === 'reblog' ? 'reaction' : 'other';
  const fields = { kind, id, time: timeOf(notification.created_at) } as const;
  // The end of the bot's own poll, or a moderator's warning, names the bot as its account.
  if (!account) return fields;
  if (account.id === reader.self.id) return { ...fields, own: true };
  if (isIgnored(account, reader) && !type.startsWith('admin.')) return undefined;
  const sender = personOf(account);
  return { ...fields, sender, chat: chatWith(sender, 'direct') };
}

function statusFields(
  kind: 'message' | 'post' | 'edit',
  status: ParsedStatus,
  reader: Reader,
): FrameFields | undefined {
  const shown = status.reblog ?? status;
  if (isIgnored(status.account, reader) || isIgnored(shown.account, reader)) return undefined;
  const sender = personOf(status.account);
  const parsed = readHtml(shown.content, mentionsOf(shown, reader));
  const parent = status.in_reply_to_id;
  const leading = leadingMentions(parsed);
  const own = leading.findIndex(({ id }) => id === reader.self.id);
  // In a reply, apps fill in everybody in the thread. Elsewhere, a mention after the bot's is part of what is said.
  const filledIn = parent !== '' && leading.at(-1)?.end !== parsed.text.length;
  const cut = own < 0 ? 0 : leading.at(filledIn ? -1 : own)!.end;
  const text =
    cut > 0 ? parsed.text.slice(cut).replace(/^\p{Bidi_Control}*[,:]?\s+|^[,:]$/u, '') : parsed.text;
  const removed = parsed.text.length - text.length;
  return {
    kind,
    id: status.id,
    time: timeOf((kind === 'edit' && status.edited_at) || status.created_at),
    text,
    fullText: removed > 0 ? parsed.text : undefined,
    mentions: parsed.mentions
      .filter(({ start }) => start >= removed)
      .map(({ start, end }) => ({ start: start - removed, end: end - removed })),
    sender,
    chat: chatWith(sender, readVisibility(status.visibility, reader.quirks)),
    mentioned: kind === 'message' || mentionsSelf(status, parsed, reader),
    addressed: own === 0 && !status.reblog,
    attachments: shown.media_attachments.map(attachmentOf),
    replyTo: parent ? { id: parent, toBot: status.in_reply_to_account_id === reader.self.id } : undefined,
    replyContext: addressReply(status, reader.quirks),
  };
}

function leadingMentions({ text, mentions }: ParsedHtml): ParsedHtml['mentions'] {
  const firstLater = mentions.findIndex(({ start }, index) =>
    withoutLeadingBlanks(text.slice(mentions[index - 1]?.end, start)),
  );
  return firstLater < 0 ? mentions : mentions.slice(0, firstLater);
}

function addressReply(status: ParsedStatus, quirks: Quirks): Addressing {
  const shown = status.reblog ?? status;
  const visibility = narrower(
    readVisibility(status.visibility, quirks),
    readVisibility(shown.visibility, quirks),
  );
  return {
    visibility: narrower('unlisted', visibility),
    to: status.account.acct,
    toId: status.account.id,
    parent: shown.id,
    warning: shown.spoiler_text,
    ...(shown.local_only && { localOnly: true }),
  };
}

function isIgnored(account: ParsedAccount, reader: Reader): boolean {
  return account.id === reader.self.id || (account.bot && !reader.allowBots);
}

function mentionsSelf(status: ParsedStatus, parsed: ParsedHtml, { self, quirks }: Reader): boolean {
  const mentions =
    quirks.omitsReader && !status.reblog ? [...status.mentions, ...parsed.mentions] : status.mentions;
  return mentions.some(({ id }) => id === self.id);
}

/** The accounts that a status's links may mention. The bot is added where the server leaves it out. */
function mentionsOf({ mentions, content }: ParsedStatus, { self, quirks }: Reader): Mention[] {
  const isOmitted = quirks.omitsReader && !mentions.some(({ id }) => id === self.id);
  return isOmitted && self.url !== '' && content.includes(self.url) ? [...mentions, self] : mentions;
}

function personOf(account: ParsedAccount): Person {
  return { id: account.acct, name: account.display_name.trim() || account.username || account.acct };
}

function timeOf(date: string): number | undefined {
  return Date.parse(date) || undefined;
}

function attachmentOf({ type, url, description }: ParsedStatus['media_attachments'][number]): Attachment {
  return {
    type:
      type === 'gifv' ? 'video' : type === 'image' || type === 'video' || type === 'audio' ? type : 'file',
    ...(url && { url }),
    ...(description && { description }),
  };
}
