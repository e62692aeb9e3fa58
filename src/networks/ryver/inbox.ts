import { settlesWithin } from '../../util/clock.js';
import { asRecord, asString } from '../../util/json.js';
import type { Link } from '../link.js';
import { skippedFrameWarner } from '../socket.js';
import { CatchUp } from './catch-up.js';
import { bareJid } from './directory.js';
import { chatJidOf, FrameReader, isReaction } from './inbound.js';
import { Moderators } from './moderators.js';
import type { Frame } from './realtime.js';
import type { Self, Session } from './session.js';

/** How long frames wait for what must be fetched first. After that they go on without it. */
const MAX_WAIT_MS = 10_000;
/** Past this the link is replaced, and the next one fetches the messages. */
const MAX_BACKLOG_CHARS = 8 * 1024 * 1024;

/** Hands frames to the modules in order, each once the names in it and the messages before it are known. */
export class Inbox {
  readonly catchUp: CatchUp;
  readonly moderators: Moderators;
  private readonly reader: FrameReader;
  private readonly waiting: { frame: Frame; raw: string; link: Link; self: Self; deadline: number }[] = [];
  private readonly warnSkipped: (error: unknown) => void;
  private backlog = 0;

  constructor(private readonly session: Session) {
    this.warnSkipped = skippedFrameWarner(session.context.log, session.context.clock);
    this.reader = new FrameReader(session.directory);
    this.moderators = new Moderators(session);
    this.catchUp = new CatchUp(session, this.moderators, (frame, self, time) => {
      this.deliver(frame, JSON.stringify(frame), self, { time, caughtUp: true });
    });
  }

  accept(frame: Frame, raw: string, link: Link, self: Self): void {
    const { context, directory } = this.session;
    if (frame.topic === '/api/ryver_info/changed') {
      directory.markStale();
      void directory.reload();
      this.session.rooms?.refresh();
    }
    this.backlog += raw.length;
    this.waiting.push({ frame, raw, link, self, deadline: context.clock.monotonic() + MAX_WAIT_MS });
    if (this.waiting.length === 1) void this.drain();
    else if (this.backlog > MAX_BACKLOG_CHARS)
      link.fail(new Error('frames came faster than they could be read'));
  }

  private async drain(): Promise<void> {
    const { clock } = this.session.context;
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      const { frame, raw, link, self, deadline } = next;
      await settlesWithin(clock, deadline - clock.monotonic(), this.prepare(frame, link, self));
      try {
        // The next link fetches the message, in its place among the others that were missed.
        if (frame.type !== 'chat' || !link.signal.aborted) this.deliver(frame, raw, self);
      } catch (error) {
        this.warnSkipped(error);
      }
      this.backlog -= raw.length;
      this.waiting.shift();
    }
  }

  private async prepare(frame: Frame, link: Link, self: Self): Promise<void> {
    const { directory } = this.session;
    const { userId } = asRecord(frame.data);
    const names = isReaction(frame) ? [userId] : [frame.from, frame.to].map(bareJid);
    if (directory.noteUsed(names.filter(Boolean)) && !link.signal.aborted) await directory.reload();
    if (frame.type !== 'chat') return;
    const chat = chatJidOf(frame, self);
    await this.moderators.refresh(chat, link);
    await this.catchUp.close(chat, link, self);
  }

  private deliver(frame: Frame, raw: string, self: Self, extra?: { time?: number; caughtUp: true }): void {
    const key = asString(frame.key);
    const isMessage = frame.type === 'chat';
    if (isMessage && key && !this.catchUp.isNew(chatJidOf(frame, self), key)) return;
    // The bot's own messages are read too, so that a reaction to one has its chat.
    const inbound = this.reader.read(frame, raw, self);
    if (!isMessage || bareJid(frame.from) !== self.jid)
      this.session.context.receive({ ...inbound, ...extra });
  }
}
