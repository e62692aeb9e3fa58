import type { ChatRef, Person } from '../../api/chat.js';
import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import type { Adapter, AdapterContext, Attempt, Caller, Outgoing, Part } from '../adapter.js';
import type { Link } from '../link.js';
import { createApi } from './api.js';
import { commandPart, composeMessage, type Command } from './compose.js';
import { Connection } from './connection.js';
import { chatUrl, type Credentials } from './credentials.js';
import { IgnoreList } from './ignore-list.js';
import { LoginRefusals } from './login-refusals.js';
import { Membership } from './membership.js';
import { DEFAULT_LIMITS, timerFor, type Fields, type Limits } from './protocol.js';
import { FrameReader } from './reader.js';
import { Roster } from './roster.js';
import { ERR } from './server-errors.js';
import { Site } from './site.js';
import { FloodTimers } from './timers.js';

/** A typing notice that has waited longer than this is dropped, because it would mislead. */
const TYPING_EXPIRY_S = 10;

export class FChatAdapter implements Adapter {
  private readonly limits: Limits;
  private readonly site: Site;
  private readonly roster: Roster;
  private readonly reader: FrameReader;
  private readonly membership: Membership;
  private readonly timers: FloodTimers;
  private readonly ignoreList: IgnoreList;
  private readonly loginRefusals: LoginRefusals;
  private connection?: Connection;

  constructor(
    private readonly credentials: Credentials,
    private readonly context: AdapterContext,
  ) {
    this.limits = { ...DEFAULT_LIMITS, ...context.state.get<Limits>('limits') };
    this.site = new Site(credentials, context);
    this.roster = new Roster(credentials.bot_name);
    this.reader = new FrameReader(credentials.bot_name, this.roster);
    this.membership = new Membership(credentials.rooms ?? [], context);
    this.timers = new FloodTimers(context.clock, this.limits);
    this.ignoreList = new IgnoreList(context);
    this.loginRefusals = new LoginRefusals(credentials.bot_name, context.state);
  }

  async connect(link: Link): Promise<void> {
    const { username, bot_name, bot_user_agent_name, bot_version } = this.credentials;
    const ticket = await this.site.ticket(link.signal);
    link.signal.throwIfAborted();
    link.onEnd(() => this.roster.clear());
    this.ignoreList.clear();
    const connection = new Connection(link, this.context, {
      onFrame: (code, json, raw) => this.receive(code, json, raw),
      onLoginRefused: (description) =>
        this.loginRefusals.refused(description, () => this.site.forget(ticket)),
    });
    await connection.open(chatUrl(this.credentials), {
      method: 'ticket',
      account: username,
      ticket,
      character: bot_name,
      cname: bot_user_agent_name,
      cversion: bot_version,
    });
    this.loginRefusals.loggedIn();
    this.connection = connection;
    this.membership.joinAll(link);
  }

  self(): Person {
    const name = this.roster.spelling(this.credentials.bot_name);
    return { id: name, name };
  }

  joinedRooms(): ChatRef[] {
    return [...this.roster.rooms.values()].map(({ chat }) => chat);
  }

  setRooms(entries: readonly string[]): void {
    this.membership.configure(entries);
  }

  compose(message: Outgoing): Part[] {
    return composeMessage(message, this.limits);
  }

  composeRaw(code: string, json: unknown): Part {
    const part = commandPart(code, json);
    // Ads have a timer for each room, so one that waits must not hold up an ad for another room.
    return { ...part, orderingKey: timerFor(code, asRecord(json), this.limits)?.key };
  }

  isReady(payload: Json): boolean {
    const { code, json } = payload as Command;
    return code === 'JCH' || !this.membership.isJoining(asString(json?.channel));
  }

  async transmit(payload: Json, attempt: Attempt): Promise<Receipt> {
    const command = payload as Command;
    if (!this.connection) throw new RetryError('F-Chat is not connected.', 0);
    const joining = command.code === 'JCH';
    try {
      await this.timers.send(this.connection, command, attempt);
    } catch (error) {
      const status = error instanceof RefusedError ? error.status : undefined;
      // The server drops frames for a client that falls behind, so the roster may have missed an FLN.
      if (command.code === 'PRI' && status === ERR.offline)
        this.roster.logOff(asString(command.json?.recipient));
      if (!(joining && status === ERR.alreadyInRoom)) throw error;
    } finally {
      if (joining) this.membership.finishJoin(asString(command.json?.channel));
    }
    return {};
  }

  isPresent(userId: string, roomId?: string): boolean {
    if (roomId === undefined) return this.roster.character(userId) !== undefined;
    const room = this.roster.room(roomId);
    return room !== undefined && room.mode !== 'ads' && room.members.has(userId);
  }

  findPeople(text: string): { id: string; name?: string }[] {
    if (this.roster.isSelf(text)) return [];
    const name = this.roster.character(text)?.name;
    if (name !== undefined) return [{ id: name, name }];
    // These are the names that F-List lets a character have.
    return /^[\w -]{1,20}$/.test(text) ? [{ id: text }] : [];
  }

  isModerator(userId: string, chatId: string): boolean {
    return this.roster.isModerator(userId, chatId);
  }

  /** Only private chats show typing. */
  typing(chat: ChatRef, done: AbortSignal, caller: Caller): void {
    if (!chat.direct || done.aborted) return;
    const show = (status: string, expires?: number): void => {
      caller
        .send(chat.id, [commandPart('TPN', { character: chat.id, status })], { expires })
        .catch(() => undefined);
    };
    show('typing', TYPING_EXPIRY_S);
    done.addEventListener('abort', () => show('clear'), { once: true });
  }

  api(caller: Caller): object {
    return createApi({ site: this.site, roster: this.roster, limits: this.limits }, caller);
  }

  private receive(code: string, json: Fields, raw: string): void {
    const frame = this.reader.read(code, json, raw);
    if (this.ignoreList.blocks(frame)) {
      if (code === 'PRI') this.ignoreList.notify(frame.sender!.id);
      return;
    }
    switch (code) {
      case 'MSG':
      case 'PRI':
      case 'LRP':
        if (this.roster.isSelf(frame.sender!.id)) return;
        break;
      case 'JCH':
      case 'LCH':
        if (this.roster.isSelf(frame.sender!.id)) this.membership.update(frame);
        break;
      case 'CKU':
      case 'CBU':
      case 'CTU':
        if (this.roster.isSelf(asString(json.character))) this.membership.update(frame);
        break;
      case 'IGN':
        this.ignoreList.update(json);
        break;
      case 'VAR':
        this.updateLimit(asString(json.variable), json.value);
    }
    this.context.receive(frame);
  }

  /** Limits are stored because a message may be split before the next login. */
  private updateLimit(variable: string, value: unknown): void {
    if (!Object.hasOwn(DEFAULT_LIMITS, variable)) return;
    const name = variable as keyof Limits;
    const limit = typeof value === 'string' ? Number.parseFloat(value) : value;
    const min = name.endsWith('_max') ? 1 : 0;
    if (typeof limit !== 'number' || !Number.isFinite(limit) || limit < min || limit === this.limits[name])
      return;
    this.limits[name] = limit;
    this.context.state.set('limits', this.limits);
  }
}
