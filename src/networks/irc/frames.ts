// Turns the server's lines into frames for the modules.
import type { ChatRef, Person } from '../../api/chat.js';
import { escapeRegExp } from '../../util/regexp.js';
import type { Inbound } from '../adapter.js';
import { describeUser, type Addressee } from './addressee.js';
import type { Features } from './features.js';
import { parseCtcp, stripFormatting } from './formatting.js';
import { idOf } from './ids.js';
import type { Line } from './lines.js';
import type { Roster } from './roster.js';
import type { User } from './users.js';

/** The characters that a nick can have, so that "Bot" is not found in "Bot_" or "Robot". */
const NICK_CHARACTER = '[\\p{L}\\p{N}_\\-\\[\\]\\\\`^{|}]';

/** `Inbound.replyContext`. `status` is the `@` of a message that only a room's ops could see. */
export type ReplyContext = { sender: Addressee; status?: string };

export const personOf = (user: Pick<User, 'nick' | 'account'>): Person => ({
  id: idOf(user),
  name: user.nick,
});

export class FrameReader {
  private mention?: { nick: string; leading: RegExp; anywhere: RegExp };

  constructor(
    private readonly roster: Roster,
    private readonly features: Features,
  ) {}

  /** Call it before the roster follows the line, while a leaver's rooms and a renamed user's old nick are known. */
  read(line: Line, sender: User | undefined, now: number): Inbound[] {
    const { command: code, params, tags, raw } = line;
    const [first = '', second = '', third = ''] = params;
    const time = Date.parse(tags.time ?? '');
    const frame = (kind: Inbound['kind'], fields: object, rest: Partial<Inbound> = {}): Inbound => ({
      code,
      kind,
      raw,
      json: { source: line.source ?? null, account: sender?.account ?? null, params, tags, ...fields },
      ...(tags.msgid && code !== 'QUIT' && { id: tags.msgid }),
      ...(Number.isFinite(time) && { time }),
      ...(sender && { sender: personOf(sender), replyContext: { sender: describeUser(sender, now) } }),
      ...(sender && this.roster.isSelf(sender.nick) && { own: true }),
      ...rest,
    });
    const inRoom = (name: string, text = ''): Partial<Inbound> => ({
      chat: this.roomChat(name),
      text: stripFormatting(text),
    });

    if (/^\d/.test(code)) return [frame('other', {}, { onRequest: code })];
    switch (code) {
      case 'PRIVMSG':
      case 'NOTICE':
        return this.readMessage(line, sender, frame('other', { target: first, text: second }));
      case 'KICK': {
        const kicked = this.roster.users.withNick(second);
        const fields = { room: first, nick: second, reason: third };
        const replyContext = kicked && { sender: describeUser(kicked, now) };
        const leaver = {
          sender: personOf(kicked ?? { nick: second }),
          replyContext,
          own: this.roster.isSelf(second),
        };
        return [frame('leave', fields, { ...inRoom(first, third), ...leaver })];
      }
      case 'TOPIC':
        return [frame('other', { room: first, topic: second }, inRoom(first, second))];
      case 'MODE': {
        const fields = { target: first, modes: second, args: params.slice(2) };
        return [frame('other', fields, this.features.isRoom(first) ? inRoom(first) : {})];
      }
    }
    if (!sender) return [];
    switch (code) {
      case 'JOIN':
        return [frame('join', { room: first }, inRoom(first))];
      case 'PART':
        return [frame('leave', { room: first, reason: second }, inRoom(first, second))];
      case 'QUIT':
        return [...sender.rooms.keys()].map((id) => {
          const room = this.roster.room(id) ?? id;
          return frame('leave', { room, reason: first }, inRoom(room, first));
        });
      case 'NICK':
        return [
          frame(
            'presence',
            { from: sender.nick, to: first },
            { sender: personOf({ ...sender, nick: first }) },
          ),
        ];
      case 'INVITE':
        return [frame('other', { nick: first, room: second })];
      default:
        return [];
    }
  }

  private readMessage({ command, params, tags }: Line, sender: User | undefined, frame: Inbound): Inbound[] {
    const [target = '', said = ''] = params;
    const { status, name } = this.features.splitStatus(target);
    if (this.features.isRoom(name)) frame.chat = this.roomChat(name);
    else if (sender && this.roster.isSelf(name)) frame.chat = { ...personOf(sender), direct: true };
    if (status && sender) frame.replyContext = { ...(frame.replyContext as ReplyContext), status };
    const ctcp = parseCtcp(said);
    // By the protocol's rule, nothing answers a notice by itself.
    if (command === 'NOTICE') return ctcp ? [] : [{ ...frame, text: stripFormatting(said) }];
    if (!sender || !frame.chat || (ctcp && ctcp.type !== 'ACTION')) return [];
    const message: Inbound = { ...frame, kind: 'message' };
    const parent = tags['+draft/reply'] ?? tags['+reply'];
    if (parent) message.replyTo = { id: parent, toBot: false };
    if (!ctcp) return [{ ...message, ...this.readMentions(stripFormatting(said)) }];
    const json = { ...(frame.json as object), text: ctcp.argument };
    return [
      { ...message, code: 'ACTION', json, ...this.readMentions(`/me ${stripFormatting(ctcp.argument)}`) },
    ];
  }

  private readMentions(text: string): Partial<Inbound> {
    const { leading, anywhere } = this.mentionPatterns();
    // Folding keeps the length, so an offset in one text holds in the other.
    const folded = this.features.fold(text);
    const length = leading.exec(folded)?.[0].length;
    if (length === undefined) return { text, mentioned: anywhere.test(folded) };
    return { text: text.slice(length), fullText: text, mentioned: true, addressed: true };
  }

  private mentionPatterns(): { leading: RegExp; anywhere: RegExp } {
    const { nick } = this.roster;
    if (this.mention?.nick === nick) return this.mention;
    const name = escapeRegExp(this.features.fold(nick));
    const leading = new RegExp(`^\\s*(?:@?${name}[:,]|@${name}(?=\\s))\\s*`, 'u');
    const anywhere = new RegExp(`(?<!${NICK_CHARACTER})${name}(?!${NICK_CHARACTER})`, 'u');
    this.mention = { nick, leading, anywhere };
    return this.mention;
  }

  private roomChat(name: string): ChatRef {
    const id = this.roster.room(name) ?? name;
    return { id, name: id, direct: false };
  }
}
