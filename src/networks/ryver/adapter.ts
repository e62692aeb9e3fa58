import type { ChatRef, Person } from '../../api/chat.js';
import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError, RetryError } from '../../util/errors.js';
import { asString, type Json } from '../../util/json.js';
import { normalForm } from '../../util/normal-form.js';
import type { Adapter, Attempt, Caller, Outgoing, Part } from '../adapter.js';
import type { Link } from '../link.js';
import { createApi } from './api/index.js';
import { compose, composeRaw } from './compose.js';
import { personOf } from './inbound.js';
import { Inbox } from './inbox.js';
import { partOf, type Payload } from './payloads.js';
import { logIn, Realtime } from './realtime.js';
import { composeDelete, composeEdit, remainingParts } from './revisions.js';
import { Rooms } from './rooms.js';
import type { Session } from './session.js';
import { NO_SOCKET, Transmitter, type Connection } from './transmitter.js';
import type { RyverApi } from './types/api.js';
import { Typing } from './typing.js';

export class RyverAdapter implements Adapter {
  private readonly inbox: Inbox;
  private readonly transmitter: Transmitter;
  private readonly indicator: Typing;
  private connection?: Connection;

  constructor(private readonly session: Session) {
    this.inbox = new Inbox(session);
    this.transmitter = new Transmitter(session);
    this.indicator = new Typing(session.context.clock, () => this.connection?.link.signal.aborted === false);
    if (!session.hasRealtime) {
      session.context.log.warn(
        'This account has a token, so it gets no realtime messages: it can send and use bot.ryver, but hears no ' +
          'commands. To listen, give it "username" and "password" instead.',
      );
    }
  }

  async connect(link: Link): Promise<void> {
    const { session, inbox } = this;
    const ticket = session.hasRealtime ? await logIn(session, link) : undefined;
    session.attach(link);
    const { self, rooms } = await session.fetchIdentity(session.rest.within(link.signal, 0));
    link.signal.throwIfAborted();
    if (!ticket) {
      this.connection = { link };
      return;
    }
    // Without its own JID, the bot would take its own messages for somebody else's, and answer them.
    if (!self.jid) throw new Error('Ryver did not say which user the bot is');
    inbox.catchUp.open(rooms, self);
    session.rooms = new Rooms(
      session.context,
      link,
      () => session.fetchRooms(link),
      (jid) => session.directory.byJid(jid)?.name,
    );
    const realtime = new Realtime(session.context, link, (frame, raw) =>
      inbox.accept(frame, raw, link, self),
    );
    await realtime.open(ticket);
    this.connection = { link, realtime };
    inbox.catchUp.recordAlive();
    void realtime.keepAlive(() => inbox.catchUp.recordAlive());
    void inbox.catchUp.closeAll(link, self);
    void session.rooms.keepJoined(rooms);
  }

  self(): Person | undefined {
    const { identity, directory } = this.session;
    if (!identity) return undefined;
    const entry = directory.byJid(identity.jid);
    return entry ? personOf(entry) : { id: identity.username, name: identity.name || identity.username };
  }

  joinedRooms(): { id: string; name: string }[] {
    return this.session.rooms?.list() ?? [];
  }

  compose(message: Outgoing): Part[] {
    return compose(message, this.session.maxLength).map(partOf);
  }

  composeEdit(receipts: Receipt[], replacement: Outgoing, edited?: Receipt[]): Part[] {
    return composeEdit(remainingParts(receipts, edited), compose(replacement, this.session.maxLength));
  }

  composeDelete(receipts: Receipt[], edited?: Receipt[]): Part[] {
    return composeDelete(remainingParts(receipts, edited));
  }

  composeRaw(code: string, json: unknown): Part {
    if (!this.session.hasRealtime) throw new RefusedError(NO_SOCKET);
    return composeRaw(code, json);
  }

  async transmit(payload: Json, attempt: Attempt): Promise<Receipt> {
    if (!this.connection || this.connection.link.signal.aborted) throw new RetryError('no link is up', 0);
    return this.transmitter.transmit(payload as Payload, attempt, this.connection);
  }

  /** The directory lists everyone, so a name that it lacks is nobody's. */
  findPeople(text: string): { id: string; name?: string }[] {
    const wanted = normalForm(text);
    return this.session.directory
      .entries('users')
      .filter(({ jid, name, record }) =>
        [jid, name, record.username, record.emailAddress].some(
          (each) => normalForm(asString(each)) === wanted,
        ),
      )
      .map(personOf);
  }

  isModerator(userId: string, chatId: string): boolean {
    return this.inbox.moderators.has(userId, chatId);
  }

  typing(chat: ChatRef, done: AbortSignal, caller: Caller): void {
    if (this.session.hasRealtime) this.indicator.show(chat, done, caller);
  }

  api(caller: Caller): RyverApi {
    return createApi(this.session, caller);
  }
}
