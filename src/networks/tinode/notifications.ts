import { asArray, asRecord } from '../../util/json.js';
import type { Inbound } from '../adapter.js';
import { REMOVED, type Chats } from './chats.js';
import { isChat, isGroup, isUser, messageId } from './ids.js';
import type { TinodeInfo, TinodePres } from './protocol.js';
import { retryInBackground } from './retry.js';
import type { ConnectionScope } from './scope.js';
import type { Frame } from './session.js';

/** Clearing a chat deletes every message that it ever had; modules hear of only so many. */
const MAX_REPORTED_DELETIONS = 100;
/** Typing, and recording audio or video. */
const TYPING_NOTES = ['kp', 'kpa', 'kpv'];

/** Acts on `pres` and `info` frames, and hands them to the modules. */
export class NotificationHandler {
  constructor(
    private readonly scope: ConnectionScope,
    private readonly chats: Chats,
  ) {}

  async onInfo(frame: Frame<TinodeInfo>): Promise<void> {
    const { topic, src, from, what } = frame.json;
    await this.emit(
      frame,
      TYPING_NOTES.includes(what) ? 'typing' : 'other',
      topic === 'me' ? src : topic,
      from,
    );
  }

  onPres(frame: Frame<TinodePres>): Promise<void> {
    const { topic, src = '', what, act, seq } = frame.json;
    const { context, me, names, session } = this.scope;
    const chatId = topic === 'me' ? src : topic;
    if (!isChat(chatId)) return this.emit(frame, 'other');
    switch (what) {
      case 'on':
      case 'off':
        if (isUser(src)) return this.emit(frame, 'presence', topic === 'me' ? undefined : topic, src);
        break;
      case 'del':
        return this.onDeletion(frame, chatId);
      case 'acs':
        if (topic !== 'me' && src && src !== me.id) {
          const group = isGroup(topic) && isUser(src) ? this.chats.get(topic) : undefined;
          const kind = group?.roster.change(src, frame.json.dacs ?? {});
          return this.emit(frame, kind ?? 'other', topic, src);
        }
        this.chats.onPermissionsChanged(chatId);
        break;
      case 'msg':
        void this.chats.onMessageAnnounced(chatId, seq);
        break;
      case 'gone':
        this.chats.remove(chatId, REMOVED);
        break;
      case 'term':
        void retryInBackground(context, session.link.signal, `attach to ${chatId}`, () =>
          this.chats.reattach(chatId),
        );
        break;
      case 'upd':
        void names.lookUp(src || topic);
        break;
    }
    return this.emit(frame, 'other', chatId, act);
  }

  private async onDeletion(frame: Frame<TinodePres>, topic: string): Promise<void> {
    const { src, act, delseq } = frame.json;
    const deleter = frame.json.topic === 'me' ? act : src;
    // The deleted message may still be waiting in the feed, and must reach the modules before its deletion does.
    await this.chats.get(topic)?.feed.drained();
    for (const seq of newestOf(delseq))
      await this.emit(frame, 'delete', topic, deleter, messageId(topic, seq));
  }

  private async emit(frame: Frame, kind: Inbound['kind'], topic = '', user = '', id?: string): Promise<void> {
    const { context, me, names, session } = this.scope;
    const sender = isUser(user) ? await names.person(user) : undefined;
    if (session.link.signal.aborted) return;
    const chat = isChat(topic) ? names.chat(topic) : undefined;
    context.receive({ ...frame, kind, id, sender, chat, ...(user === me.id && { own: true }) });
  }
}

/** The last of the `seq`s in these ranges, in order. */
function newestOf(ranges: unknown): number[] {
  const seqs: number[] = [];
  for (const { low, hi } of asArray(ranges).map(asRecord).reverse()) {
    const first = Math.max(Number(low) || 0, 1);
    const last = Number(hi) ? Number(hi) - 1 : first;
    for (let seq = last; seq >= first && seqs.length < MAX_REPORTED_DELETIONS; seq--) seqs.push(seq);
  }
  return seqs.reverse();
}
