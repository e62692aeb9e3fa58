import type { Attachment, ChatRef, Kind, Person } from '../../api/chat.js';
import { asRecord, asString } from '../../util/json.js';
import { RecentMap } from '../../util/recent-map.js';
import type { Inbound } from '../adapter.js';
import { bareJid, chatOf, type Directory, type Entry } from './directory.js';
import { readMentions, toPlainText } from './plain-text.js';
import type { Frame } from './realtime.js';
import type { Self } from './session.js';

const KINDS = new Map<string, Kind>([
  ['chat', 'message'],
  ['chat_updated', 'edit'],
  ['chat_deleted', 'delete'],
  ['presence_change', 'presence'],
  ['user_typing', 'typing'],
]);

/** In a direct message `to` is the bot, and the chat is the one with its sender. */
export function chatJidOf(frame: Frame, self: Self): string {
  return bareJid(frame.to) === self.jid ? bareJid(frame.from) : bareJid(frame.to);
}

export function isReaction({ type, topic }: Frame): boolean {
  return type === 'event' && asString(topic).startsWith('/api/reaction/');
}

/** Turns frames into `Inbound`. A sender who is not in the directory gets their JID as id, which no username can equal. */
export class FrameReader {
  /** A reaction names no chat, so the chats of recent messages are remembered. */
  private readonly chats = new RecentMap<string, ChatRef>(5000);

  constructor(private readonly directory: Directory) {}

  read(frame: Frame, raw: string, self: Self): Inbound {
    const base = { code: frame.type, raw, json: frame, jsonAt: 0 };
    const kind = KINDS.get(frame.type);
    if (isReaction(frame)) return { ...base, kind: 'reaction', ...this.reaction(asRecord(frame.data), self) };
    const from = bareJid(frame.from);
    if (!kind || !from) return { ...base, kind: kind === 'message' ? 'other' : (kind ?? 'other') };
    const author = this.directory.byJid(from);
    const sender = author ? personOf(author) : { id: from, name: from };
    const own = from === self.jid;
    if (kind === 'presence') return { ...base, kind, sender, own };

    const chat = this.chat(frame, self);
    const id = asString(frame.key) || undefined;
    if (id && chat) this.chats.set(id, chat);
    const file = asRecord(asRecord(frame.extras).file);
    const markdown = asString(kind === 'message' ? (file.chatBody ?? frame.text) : frame.text);
    const fullText = toPlainText(markdown);
    const said = readMentions(fullText, self.username);
    const isFromPerson = chat && !asString(frame.subtype).endsWith('_share');
    return {
      ...base,
      kind: kind === 'message' && !isFromPerson ? 'other' : kind,
      id,
      sender,
      own,
      chat,
      ...said,
      ...(said.addressed && { fullText }),
      attachments: file.url ? [attachmentOf(file)] : [],
    };
  }

  private chat(frame: Frame, self: Self): ChatRef | undefined {
    const jid = chatJidOf(frame, self);
    const entry = this.directory.byJid(jid);
    if (entry) return chatOf(entry);
    return jid ? { id: jid, name: jid, direct: bareJid(frame.to) === self.jid } : undefined;
  }

  private reaction({ type, id, userId, reaction }: Record<string, unknown>, self: Self): Partial<Inbound> {
    const user = this.directory.byId('users', userId);
    const key = (type === 'Entity.ChatMessage' && asString(id)) || undefined;
    return {
      id: key,
      text: asString(reaction),
      sender: user && personOf(user),
      own: user?.jid === self.jid,
      chat: this.chats.get(key ?? ''),
    };
  }
}

export function personOf({ record, jid, name }: Entry): Person {
  return { id: asString(record.username) || jid, name: name || jid };
}

function attachmentOf({ url, fileName, fileType, fileSize }: Record<string, unknown>): Attachment {
  const mime = asString(fileType) || undefined;
  return {
    type: (['image', 'audio', 'video'] as const).find((type) => mime?.startsWith(`${type}/`)) ?? 'file',
    url: asString(url),
    name: asString(fileName) || undefined,
    mime,
    size: typeof fileSize === 'number' ? fileSize : undefined,
  };
}
