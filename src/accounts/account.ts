import { isDeepStrictEqual } from 'node:util';
import type { ChatRef } from '../api/chat.js';
import type { AccountStatus } from '../api/status.js';
import type { AccountConfig } from '../config/types.js';
import type { LogFactory, Logger } from '../logging/log.js';
import type { TroubleListener } from '../logging/trouble.js';
import type { Adapter, Caller, Inbound } from '../networks/adapter.js';
import type { Capabilities } from '../networks/profile.js';
import { ReconnectLoop } from '../networks/reconnect-loop.js';
import { explainLift, withoutRooms } from '../networks/stored-stop.js';
import { ADAPTER, Outbox, type NewMessage } from '../outbox/outbox.js';
import { OutboxTable } from '../outbox/outbox-table.js';
import { Sender } from '../outbox/sender.js';
import type { Receipt } from '../protocol/receipt.js';
import { retryWhileLocked, type Storage } from '../storage/storage.js';
import { settlesWithin, systemClock, type Clock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';
import { messageOf, RefusedError, type FatalError } from '../util/errors.js';
import { asArray, asRecord, asString, type Json } from '../util/json.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { IgnoreList } from './ignore-list.js';
import { Rooms } from './rooms.js';

/** At a stop, the part in flight gets this long to be confirmed before the link is closed. */
const SEND_GRACE_MS = 700;
/** That part then gets this long to notice the closed link, so that its result is stored. */
const CLOSE_GRACE_MS = 100;

export interface AccountContext {
  storage: Storage;
  clock: Clock;
  logs: LogFactory;
  receive(account: Account, frame: Inbound): void;
  onTrouble?: TroubleListener;
}

/** The key includes the network, so that an account that is moved to another network starts afresh. */
const keyOf = ({ network, name }: AccountConfig): string => `${network.name}:${name}`;

export const accountState = (storage: Storage, config: AccountConfig): KeyValueState =>
  storage.state(`account:${keyOf(config)}`);

/**
 * One login on one network: its adapter, its connection, its outbox and its sender. A change of login replaces only the
 * adapter, so the outbox, the pace and the counters go on.
 */
export class Account {
  readonly name: string;
  readonly network: string;
  adapter: Adapter;
  readonly capabilities: Capabilities;
  readonly outbox: Outbox;
  readonly ignoreList: IgnoreList;
  private readonly attempted = deferred();
  private readonly loggedIn = deferred();
  /** Resolves when the first attempt to log in has ended either way, or the account has stopped. */
  readonly firstAttempt = this.attempted.promise;
  /** Resolves at the first login, or when the account has stopped. */
  readonly firstLogin = this.loggedIn.promise;
  private readonly loop: ReconnectLoop;
  private readonly sender: Sender;
  private readonly rooms = new Rooms(
    (id) => this.fold(id),
    () => (this.isConnected && this.adapter.joinedRooms?.()) || [],
  );
  private readonly log: Logger;
  private frames = 0;
  private stopping = false;

  constructor(
    public config: AccountConfig,
    private readonly context: AccountContext,
  ) {
    const { storage, clock, logs } = context;
    this.name = config.name;
    this.network = config.network.name;
    const log = (this.log = logs.for(this.name));
    const state = accountState(storage, config);
    const current = (): this => this;
    this.outbox = new Outbox(new OutboxTable(storage, keyOf(config)), clock, (module) =>
      module === ADAPTER ? log : logs.for(module),
    );
    this.adapter = this.createAdapter();
    this.capabilities = config.network.capabilities;
    this.ignoreList = new IgnoreList(state, clock, (id) => this.fold(id));
    this.sender = new Sender({
      outbox: this.outbox,
      clock,
      state,
      get adapter() {
        return current().adapter;
      },
      get interval() {
        return current().config.send_interval * 1000;
      },
      onFatal: (error) => this.stopForGood(error),
    });
    this.loop = new ReconnectLoop({
      get config() {
        return current().config;
      },
      clock,
      state,
      log,
      hideSecrets: (text) => logs.hideSecrets(text),
      connect: (link) => {
        link.onEnd((cause) => this.outbox.flush(ADAPTER, cause));
        link.onEnd(() => this.attempted.resolve());
        return this.adapter.connect(link);
      },
      onConnected: (link) => {
        this.sender.useLink(link);
        this.receive({ code: 'ready', kind: 'ready', raw: 'ready', json: {} });
        this.endLoginWait();
        link.onEnd((cause) => {
          if (!this.stopping) this.receive(disconnectedFrame(logs.hideSecrets(messageOf(cause))));
        });
      },
      onStopped: (reason) => context.onTrouble?.({ kind: 'account_stopped', account: this.name, reason }),
    });
  }

  /**
   * Starts what the adapter needs before a login, and may throw `SetupError`.
   * @param config Replaces the login. The account must be disconnected.
   */
  async open(config?: AccountConfig): Promise<void> {
    if (config) {
      this.config = config;
      this.adapter = this.createAdapter();
      this.rooms.clear();
    }
    await this.adapter.start?.();
  }

  /**
   * Resolves when the account has stopped or been disconnected.
   * @param reason Why it logs in again, if the owner caused that.
   */
  run(reason?: string): Promise<void> {
    if (!this.stopping) this.sender.resume();
    return this.loop.run(reason).finally(() => this.endLoginWait());
  }

  /** Applies a configuration on the present link. Returns false, and changes nothing, if it needs a new login. */
  adjust(config: AccountConfig): boolean {
    const old = this.config;
    if (!isDeepStrictEqual(withoutRooms(old.credentials), withoutRooms(config.credentials))) return false;
    const [before, after] = [roomsIn(old), roomsIn(config)];
    if (!isDeepStrictEqual(before, after)) {
      if (!this.adapter.setRooms) return false;
      this.rooms.forget(before.filter((entry) => !after.includes(entry)));
      this.adapter.setRooms(after);
    }
    this.config = config;
    if (!isDeepStrictEqual(old, config)) this.log.info("The account's new values apply.");
    return true;
  }

  stopForGood(cause: FatalError): void {
    this.loop.stopForGood(cause);
  }

  liftStop(): void {
    const reason = this.loop.liftStop();
    if (reason) this.log.info(explainLift(reason));
  }

  /** Ends the link until `run` is called again. Messages are still taken, and wait. */
  disconnect(reason: string): Promise<void> {
    return this.endLink(() => this.stopping || this.loop.interrupt(reason));
  }

  /** Disconnects for the daemon's exit. Unsent messages stay on disk. */
  stop(): Promise<void> {
    this.stopping = true;
    return this.endLink(() => this.loop.stop());
  }

  /** Disconnects an account that the owner has taken out. Unsent messages stay on disk, in case it is put back. */
  async remove(): Promise<void> {
    const reason = 'It was removed from the credentials.';
    await this.endLink(() => this.loop.interrupt(reason, 'stopped'));
    this.outbox.abandon(new RefusedError(`The account "${this.name}" has stopped. ${reason}`));
  }

  get hasStopped(): boolean {
    return this.loop.status.state === 'stopped';
  }

  get isConnected(): boolean {
    return this.loop.status.state === 'connected';
  }

  /** Throws if the message cannot be queued. The promise is for its delivery. */
  post(message: NewMessage): Promise<Receipt[]> {
    const { state, reason } = this.loop.status;
    if (state === 'stopped') throw new RefusedError(`The account "${this.name}" has stopped. ${reason}`);
    const orderingKey = this.fold(message.orderingKey);
    // A network without `isPresent` keeps messages for those who are away, so there is nothing to wait for.
    if (!message.waitFor || !this.adapter.isPresent) {
      return this.outbox.post({ ...message, orderingKey, waitFor: undefined });
    }
    const { user, room, note } = message.waitFor;
    const waitFor = { user: this.fold(user), room: room && this.fold(room), note };
    // With an ordering key of its own, the message holds up nothing else in that chat.
    return this.outbox.post({ ...message, orderingKey: `${orderingKey} (for ${waitFor.user})`, waitFor });
  }

  callerFor(module: string): Caller {
    return {
      send: (orderingKey, parts, options) =>
        retryWhileLocked(() => this.post({ module, orderingKey, parts, ...options })),
    };
  }

  /** Case-folds an id where the network ignores case, so that ids can be compared. */
  fold(id: string): string {
    if (this.adapter.fold) return this.adapter.fold(id);
    return this.capabilities.ignoresCase ? id.toLowerCase() : id;
  }

  isAdmin(userId: string): boolean {
    const { admins } = this.config;
    if (this.adapter.isAdmin) return this.adapter.isAdmin(userId, admins);
    const folded = this.fold(userId);
    return admins.some((id) => this.fold(id) === folded);
  }

  /** Somebody on the ignore list may have been made an admin since. */
  ignores(userId: string): boolean {
    return this.ignoreList.has(userId) && !this.isAdmin(userId);
  }

  /** The keys under which a question waits for this person's answer in this chat. */
  questionKeys(senderId: string, chat: ChatRef, replyContext?: Json): { sender: string; chat: string } {
    const person = this.adapter.personKey?.(senderId, replyContext);
    // A private chat's id is the person's, so it changes when theirs does.
    if (person !== undefined && chat.direct) return { sender: person, chat: person };
    return { sender: person ?? this.fold(senderId), chat: this.fold(chat.id) };
  }

  status(): AccountStatus {
    const { sent, failed, size } = this.outbox;
    return {
      name: this.name,
      network: this.network,
      ...this.loop.status,
      frames: this.frames,
      sent,
      failed,
      outbox: size,
      rooms: this.rooms.status(),
    };
  }

  private createAdapter(): Adapter {
    const { storage, clock, logs, onTrouble } = this.context;
    return this.config.network.create(this.config.credentials, {
      account: this.name,
      log: this.log,
      clock,
      state: storage.state(`adapter:${keyOf(this.config)}`),
      receive: (frame) => this.receive(frame),
      addSecret: (value) => logs.addSecret(value),
      roomRefused: (room, text) => {
        const reason = logs.hideSecrets(text);
        this.rooms.refuse(room, reason);
        onTrouble?.({ kind: 'room_refused', account: this.name, room: room.name ?? room.id, reason });
      },
      send: (parts) => this.outbox.post({ module: ADAPTER, orderingKey: '', parts }),
    });
  }

  private receive(frame: Inbound): void {
    this.frames++;
    if (frame.kind === 'join') this.rooms.refresh();
    this.context.receive(this, frame);
  }

  private async endLink(close: () => unknown): Promise<void> {
    this.adapter.stop?.();
    const lastPart = this.sender.stop();
    await settlesWithin(systemClock, SEND_GRACE_MS, lastPart);
    close();
    await settlesWithin(systemClock, CLOSE_GRACE_MS, lastPart);
  }

  private endLoginWait(): void {
    this.attempted.resolve();
    this.loggedIn.resolve();
  }
}

const roomsIn = ({ credentials }: AccountConfig): string[] =>
  asArray(asRecord(credentials).rooms).map(asString);

function disconnectedFrame(reason: string): Inbound {
  const name = 'disconnected';
  return { code: name, kind: name, onRequest: name, raw: name, json: {}, text: reason };
}
