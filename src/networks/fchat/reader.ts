// Turns the server's frames into what modules see. Every frame passes here, and most are about presence.
import type { ChatRef } from '../../api/chat.js';
import type { TextRange } from '../../commands/words.js';
import { asRecord, asString } from '../../util/json.js';
import { BLANK } from '../../util/normal-form.js';
import { escapeRegExp } from '../../util/regexp.js';
import type { Inbound } from '../adapter.js';
import { plainText, readBbcode } from './bbcode.js';
import { decodeEntities, JSON_OFFSET, type Fields } from './protocol.js';
import type { Roster } from './roster.js';

export class FrameReader {
  private readonly leadingMention: RegExp;
  private readonly mention: RegExp;

  constructor(
    botName: string,
    private readonly roster: Roster,
  ) {
    const name = escapeRegExp(botName);
    this.leadingMention = new RegExp(
      String.raw`^(${BLANK}*@?)(${name})(?:\p{Bidi_Control}*[:,\s])?\s*`,
      'iu',
    );
    this.mention = new RegExp(String.raw`(?<![\p{L}\p{N}_-])${name}(?![\p{L}\p{N}_-])`, 'iu');
  }

  /** Also updates the roster. Throws, and changes nothing, if a field that gives the frame its meaning is missing. */
  read(code: string, json: Fields, raw: string): Inbound {
    const frame: Inbound = {
      code,
      raw,
      json,
      jsonAt: raw.length > JSON_OFFSET ? JSON_OFFSET : undefined,
      kind: 'other',
      text: '',
      sender: undefined,
      chat: undefined,
      // With every field there from the start, all frames have one shape, which V8 reads faster.
      id: undefined,
      time: undefined,
      addressed: undefined,
      mentioned: undefined,
      fullText: undefined,
      mentions: undefined,
      own: false,
    };
    const who = subjectOf(code, json);
    switch (code) {
      case 'NLN':
      case 'FLN':
      case 'STA':
        frame.kind = 'presence';
        frame.sender = { id: required(who, code, 'character'), name: who };
        if (code === 'STA') frame.text = toPlainText(json.statusmsg);
        break;
      case 'MSG':
      case 'LRP':
      case 'PRI':
        this.readSpeech(frame, json, who);
        break;
      case 'JCH':
      case 'LCH':
        frame.kind = code === 'JCH' ? 'join' : 'leave';
        frame.sender = { id: required(who, code, 'character'), name: who };
        frame.chat = this.roomChat(required(json.channel, code, 'channel'), json.title);
        break;
      case 'TPN':
        frame.kind = 'typing';
        frame.sender = { id: required(who, code, 'character'), name: who };
        frame.chat = directChat(who);
        break;
      default:
        this.readOther(frame, json, who);
    }
    frame.own = frame.sender !== undefined && this.roster.isSelf(frame.sender.id);
    this.roster.update(code, json, who);
    return frame;
  }

  private readSpeech(frame: Inbound, json: Fields, who: string): void {
    const { code } = frame;
    if (typeof json.message !== 'string') throw new Error(`${code} has no message`);
    frame.kind = code === 'LRP' ? 'post' : 'message';
    frame.sender = { id: required(who, code, 'character'), name: who };
    frame.chat = code === 'PRI' ? directChat(who) : this.roomChat(required(json.channel, code, 'channel'));
    const { text, mentions } = readBbcode(decodeEntities(json.message));
    const cut = code === 'LRP' ? 0 : this.leadingMentionLength(text, mentions);
    frame.text = text.slice(cut);
    frame.fullText = cut > 0 ? text : undefined;
    frame.mentions = mentions
      ?.filter(({ start }) => start >= cut)
      .map(({ start, end }) => ({ start: start - cut, end: end - cut }));
    frame.addressed = cut > 0;
    frame.mentioned = frame.addressed || this.mention.test(text);
  }

  /** How much of the text is the bot's name and what sets it off, or 0 if the text does not start with the name. */
  private leadingMentionLength(text: string, mentions?: TextRange[]): number {
    const match = this.leadingMention.exec(text);
    if (!match) return 0;
    const nameStart = match[1]!.length;
    const nameEnd = nameStart + match[2]!.length;
    // A tag says where the name ends. Without one, a separator or the end of the text must follow it.
    const tagged = mentions?.find(({ start }) => start === nameStart);
    const isWholeName = tagged
      ? tagged.end === nameEnd
      : match[0].length > nameEnd || nameEnd === text.length;
    return isWholeName ? match[0].length : 0;
  }

  /** `sender` is whoever acted, which for a kick or an appointment is not the frame's `character`. */
  private readOther(frame: Inbound, json: Fields, who: string): void {
    const { code } = frame;
    const actor = code === 'RLL' || code === 'BRO' ? who : asString(json.operator ?? json.sender);
    if (actor) frame.sender = { id: actor, name: actor };
    frame.text = toPlainText(json.message ?? json.description);
    if (typeof json.channel === 'string') frame.chat = this.roomChat(json.channel);
    else if (code === 'RLL' && who) {
      frame.chat = directChat(this.roster.isSelf(who) ? this.roster.spelling(asString(json.recipient)) : who);
    }
  }

  private roomChat(id: string, title?: unknown): ChatRef {
    return this.roster.room(id)?.chat ?? { id, name: decodeEntities(asString(title)) || id, direct: false };
  }
}

function subjectOf(code: string, json: Fields): string {
  if (code === 'NLN') return asString(json.identity);
  return asString(code === 'JCH' ? asRecord(json.character).identity : json.character);
}

function required(value: unknown, code: string, field: string): string {
  if (typeof value !== 'string' || value === '') throw new Error(`${code} has no ${field}`);
  return value;
}

const directChat = (name: string): ChatRef => ({ id: name, name, direct: true });
const toPlainText = (text: unknown): string => plainText(decodeEntities(asString(text)));
