import type { Span } from '../../api/spans.js';
import type { Person } from '../../api/chat.js';
import type { Receipt } from '../../protocol/receipt.js';
import { RetryError } from '../../util/errors.js';
import type { Json } from '../../util/json.js';
import type { Adapter, AdapterContext, Attempt, Caller, Outgoing, Part } from '../adapter.js';
import { isLoopback } from '../endpoint.js';
import type { Link } from '../link.js';
import { checkPersonId, Contacts, type Addressee } from './addressee.js';
import { createApi } from './api.js';
import { composeText, rawPart, type Command } from './compose.js';
import { Connection } from './connection.js';
import { endpointOf, type Credentials } from './credentials.js';
import { Features } from './features.js';
import { personOf, type ReplyContext } from './frames.js';
import { accountIn, checkRoom, idOf, isMask, isNick, nickIn } from './ids.js';
import { Login } from './login.js';
import { Membership } from './membership.js';
import { Session, type AccountParts } from './session.js';
import { openStream } from './stream.js';
import { transmit } from './transmit.js';

const MAX_SLOWDOWN = 4;
/** How servers word the end of a link that sent too fast. */
const FLOOD_REASON = /flood|recvq/i;

export class IrcAdapter implements Adapter {
  private readonly parts: AccountParts;
  private session?: Session;
  private lastSelf?: Person;
  /** The factor by which the pace has been slowed, since the server threw the bot off for flooding. */
  private slowdown = 1;

  constructor(credentials: Credentials, context: AdapterContext) {
    const features = new Features(context.state);
    const membership = new Membership(credentials.rooms ?? [], features, context);
    const contacts = new Contacts(features, context.state, context.clock);
    this.parts = { credentials, context, features, membership, contacts };
    const { url, password, server_password } = credentials;
    if ((password ?? server_password) && !endpointOf(credentials).secure && !isLoopback(url)) {
      context.log.warn('The password is sent unencrypted. If the server has TLS, start "url" with ircs://.');
    }
  }

  async connect(link: Link): Promise<void> {
    const { credentials, context, features } = this.parts;
    const connection = new Connection(await openStream(credentials, link), link, context.log);
    await new Login(connection, credentials, context, ({ nick, tokens }) => {
      features.replace(tokens);
      this.session = new Session(connection, nick, this.parts);
      link.onEnd((cause) => {
        this.lastSelf = this.self();
        this.session = undefined;
        if (FLOOD_REASON.test(cause.message)) this.slowDown();
      });
    }).run();
  }

  joinedRooms(): { id: string; name: string }[] {
    return [...(this.session?.roster.rooms.values() ?? [])].map((name) => ({ id: name, name }));
  }

  setRooms(entries: readonly string[]): void {
    this.parts.membership.configure(entries);
  }

  /** Until the server has shown the bot to itself, as in its first JOIN, its account is the one that it logged in to. */
  self(): Person | undefined {
    if (!this.session) return this.lastSelf;
    const { nick, users } = this.session.roster;
    return personOf({ nick, account: users.withNick(nick)?.account ?? this.parts.credentials.username });
  }

  compose({ target, spans, files, inReplyTo, options }: Outgoing): Part[] {
    const to = this.destinationOf(target, inReplyTo?.context as ReplyContext | undefined);
    const current = spans.map((span) => this.withPresentNick(span));
    return composeText({ type: 'PRIVMSG', to, spans: current, files, options }, this.parts.features);
  }

  composeRaw(code: string, json: unknown): Part {
    return rawPart(code, json, this.parts.features);
  }

  isReady(payload: Json): boolean {
    const { session } = this;
    const { membership, features } = this.parts;
    const { command, params } = payload as Command;
    const [target] = params;
    if (!session || target === undefined) return true;
    if (typeof target === 'string')
      return command === 'JOIN' || !membership.isJoining(features.splitStatus(target).name);
    // Someone who cannot be found yet may be in a room that the bot is about to join.
    return (
      session.finder.candidate(target) !== undefined ||
      !(membership.isJoiningAny || session.roomsToSurvey > 0)
    );
  }

  async transmit(payload: Json, attempt: Attempt): Promise<Receipt> {
    const { session } = this;
    if (!session) throw new RetryError('IRC is not connected.', 0);
    const receipt = await transmit(session, payload as Command, attempt, this.slowdown);
    const { command, params } = payload as Command;
    const [room, key] = params as string[];
    if (command === 'JOIN' && room && session.roster.room(room)) this.parts.membership.add(room, key);
    return receipt;
  }

  fold(id: string): string {
    return this.parts.features.fold(id);
  }

  findPeople(text: string): { id: string; name?: string }[] {
    const nick = nickIn(text);
    if (nick !== undefined) return isNick(nick) ? [{ id: text }] : [];
    const holder = this.session?.roster.users.withNick(text);
    if (holder) return [{ id: idOf(holder), name: holder.nick }];
    return accountIn(text) ? [{ id: text }] : [];
  }

  isAdmin(userId: string, admins: readonly string[]): boolean {
    const users = this.session?.roster.users;
    return admins.some((entry) =>
      isMask(entry)
        ? users?.withId(userId).some((user) => users.matches(user, entry))
        : nickIn(userId) === undefined && this.parts.features.same(entry, userId),
    );
  }

  isModerator(userId: string, chatId: string): boolean {
    const roster = this.session?.roster;
    return roster?.users.withId(userId).some((user) => roster.isOp(user, chatId)) ?? false;
  }

  personKey(senderId: string, replyContext: Json | undefined): string {
    const key =
      nickIn(senderId) === undefined ? undefined : (replyContext as ReplyContext | undefined)?.sender.key;
    // The space keeps a key apart from every account's name.
    return key ? ` ${key}` : this.fold(senderId);
  }

  isPresent(userId: string, roomId?: string): boolean {
    if (!this.session) return false;
    const { roster, finder, upkeep } = this.session;
    if (roomId !== undefined) return roster.users.withId(userId).some((user) => roster.modesOf(user, roomId));
    const addresseeOf = (id: string): Addressee => this.parts.contacts.inChat(id, roster.users);
    if (finder.candidate(addresseeOf(userId))) return true;
    upkeep.searchFor(userId, (id) => finder.queriesFor(addresseeOf(id)));
    return false;
  }

  api(caller: Caller): object {
    return createApi(this.parts, this.session?.roster, caller);
  }

  private destinationOf(target: Outgoing['target'], context: ReplyContext | undefined): string | Addressee {
    const { contacts } = this.parts;
    const roster = this.session?.roster;
    if ('user' in target) return contacts.named(checkPersonId(target.user), roster?.users);
    if ('chat' in target && target.chat.direct) {
      return context?.sender ?? contacts.inChat(checkPersonId(target.chat.id), roster?.users);
    }
    const room = checkRoom('room' in target ? target.room : target.chat.id);
    return (context?.status ?? '') + (roster?.room(room) ?? room);
  }

  /** Clients highlight a line that has their nick, and an account may have taken another since it was stored. */
  private withPresentNick(span: Span): Span {
    if (!span.mention) return span;
    const { id } = span.mention;
    const nicks = this.session?.roster.users.withId(id).map((user) => user.nick) ?? [];
    if (nicks.includes(span.text)) return span;
    return { ...span, text: nicks[0] ?? nickIn(span.text) ?? span.text };
  }

  private slowDown(): void {
    this.slowdown = Math.min(2 * this.slowdown, MAX_SLOWDOWN);
    this.parts.context.log.warn(
      `The server threw the bot off for flooding, so it sends at 1/${this.slowdown} of its pace until it is ` +
        'restarted. Raise "send_interval".',
    );
  }
}
