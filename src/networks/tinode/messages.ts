import { messageOf } from '../../util/errors.js';
import { asArray, asRecord } from '../../util/json.js';
import { withoutLeadingBlanks } from '../../util/normal-form.js';
import { RecentMap } from '../../util/recent-map.js';
import type { Inbound } from '../adapter.js';
import { endpoint } from './credentials.js';
import { parseDrafty } from './drafty/parse.js';
import { readTree, type MessageContent } from './drafty/read.js';
import { isUser, messageId, seqIn } from './ids.js';
import type { TinodeData } from './protocol.js';
import type { ConnectionScope } from './scope.js';
import type { Frame } from './session.js';

const MAX_CACHED_AUTHORS = 10_000;

/** Turns `data` frames into messages for the modules. */
export class MessageReader {
  private readonly authors = new RecentMap<string, string>(MAX_CACHED_AUTHORS);

  constructor(private readonly scope: ConnectionScope) {}

  contentOf({ content }: TinodeData): MessageContent {
    return readTree(parseDrafty(content), endpoint(this.scope.credentials, ''));
  }

  /** Returns `undefined` for the bot's own messages, and for an edit of somebody else's. */
  async read(frame: Frame<TinodeData>): Promise<Inbound | undefined> {
    const { me, names } = this.scope;
    const { topic, seq, ts } = frame.json;
    const from = frame.json.from || topic;
    const head = asRecord(frame.json.head);
    this.authors.set(messageId(topic, seq), from);
    // The server itself sets `sender`, on what was sent on behalf of another.
    if (from === me.id || head.sender === me.id) return undefined;

    const sender = await names.person(from);
    const edited = seqIn(head.replace, topic, me.id);
    if (edited !== undefined && (await this.authorOf(topic, edited)) !== from) return undefined;

    const content = this.contentOf(frame.json);
    const { form, choice } = content;
    const parent = seqIn(form) ?? seqIn(head.reply, topic, me.id);
    // A forwarded message begins with a mention of its first author, who is not being spoken to.
    const addressEnd = head.forwarded ? 0 : this.leadingMentionLength(content);
    return {
      ...frame,
      kind: edited === undefined ? 'message' : 'edit',
      id: messageId(topic, edited ?? seq),
      time: Date.parse(ts) || undefined,
      sender,
      chat: names.chat(topic),
      // Apps put a button's label through their markup parser, so only its value comes back unchanged.
      ...(choice === undefined ? textAfter(addressEnd, content) : { text: choice }),
      addressed: addressEnd > 0,
      mentioned:
        addressEnd > 0 ||
        [...new Set(content.mentions.map(({ who }) => who))].some((who) => this.isBot(who)) ||
        asArray(head.mentions).includes(me.id),
      attachments: content.attachments,
      ...(form !== undefined && { press: { form: messageId(topic, form), isChoice: choice !== undefined } }),
      ...(parent !== undefined && {
        replyTo: { id: messageId(topic, parent), toBot: (await this.authorOf(topic, parent)) === me.id },
      }),
    };
  }

  private async authorOf(topic: string, seq: number): Promise<string | undefined> {
    const known = this.authors.get(messageId(topic, seq));
    if (known) return known;
    try {
      const [message] = await this.scope.session.read(topic, { since: seq, before: seq + 1 });
      return message && (message.from || topic);
    } catch (error) {
      this.scope.context.log.debug(`Could not read ${messageId(topic, seq)}: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** Where a mention of the bot that opens the text ends, or 0. Some apps leave a typed `@name` as plain text. */
  private leadingMentionLength({ text, mentions }: MessageContent): number {
    const indent = text.length - withoutLeadingBlanks(text).length;
    const first = mentions.find(({ start, end }) => start <= indent && end > indent);
    if (first) return this.isBot(first.who) ? first.end : 0;
    for (const name of this.botNames()) {
      const end = indent + 1 + name.length;
      if (
        text.slice(indent, end).toLowerCase() === `@${name}` &&
        /^[\s,:\p{Bidi_Control}]?$/u.test(text.charAt(end))
      )
        return end;
    }
    return 0;
  }

  private isBot(who: string): boolean {
    return who === this.scope.me.id || this.botNames().includes(who.toLowerCase());
  }

  private botNames(): string[] {
    const { credentials, me, names } = this.scope;
    return [names.of(me.id), credentials.username ?? me.id].map((name) => name.toLowerCase());
  }
}

/** The text without the mention of the bot that ends at `addressEnd`, and the mentions that remain in it. */
function textAfter(
  addressEnd: number,
  content: MessageContent,
): Pick<Inbound, 'text' | 'fullText' | 'mentions'> {
  const text = addressEnd
    ? content.text.slice(addressEnd).replace(/^\p{Bidi_Control}*[,:]?\s*/u, '')
    : content.text;
  const cut = content.text.length - text.length;
  const mentions: NonNullable<Inbound['mentions']> = [];
  for (const { who, start, end } of content.mentions) {
    // The sender's spans may be empty or nested, and arguments cannot overlap.
    if (end > start && start - cut >= (mentions.at(-1)?.end ?? 0))
      mentions.push({ start: start - cut, end: end - cut, ...(isUser(who) && { id: who }) });
  }
  return { text, ...(cut > 0 && { fullText: content.text }), ...(mentions.length > 0 && { mentions }) };
}
