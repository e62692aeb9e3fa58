import type { ChatRef } from '../api/chat.js';
import type { AccountStatus } from '../api/status.js';
import type { AccountConfig } from '../config/types.js';
import type { LogFactory } from '../logging/log.js';
import type { Adapter, Caller, Inbound } from '../networks/adapter.js';
import type { Capabilities } from '../networks/profile.js';
import { ReconnectLoop } from '../networks/reconnect-loop.js';
import { ADAPTER, Outbox, type NewMessage } from '../outbox/outbox.js';
import { OutboxTable } from '../outbox/outbox-table.js';
import { Sender } from '../outbox/sender.js';
import type { Receipt } from '../protocol/receipt.js';
import { retryWhileLocked, type Storage } from '../storage/storage.js';
import { settlesWithin, systemClock, type Clock } from '../util/clock.js';
import { deferred } from '../util/deferred.js';
import { messageOf, RefusedError, type FatalError } from '../util/errors.js';
import type { Json } from '../util/json.js';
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
}

/** One login on one network: its adapter, its connection, its outbox and its sender. */
export class Account {
  readonly name: string;
  readonly network: string;
  readonly adapter: Adapter;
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
  private frames = 0;
  private stopping = false;

  constructor(
    readonly config: AccountConfig,
    context: AccountContext,
  ) {
    const { storage, clock, logs } = context;
    this.name = config.name;
    this.network = config.network.name;
    // The key includes the network, so that an account that is moved to another network starts afresh.
    const key = `${this.network}:${this.name}`;
    const log = logs.for(this.name);
    const state = storage.state(`account:${key}`);
    const receive = (frame: Inbound): void => {
      this.frames++;
      context.receive(this, frame);
    };
    this.outbox = new Outbox(new OutboxTable(storage, key), clock, (module) =>
      module === ADAPTER ? log : logs.for(module),
    );
    this.adapter = config.network.create(config.credentials, {
      account: this.name,
      log,
      clock,
      state: storage.state(`adapter:${key}`),
      receive,
      addSecret: (value) => logs.addSecret(value),
      roomRefused: (room, reason) => this.rooms.refuse(room, logs.hideSecrets(reason)),
      send: (parts) => this.outbox.post({ module: ADAPTER, orderingKey: '', parts }),
    });
    this.capabilities = config.network.capabilities;
    this.ignoreList = new IgnoreList(state, clock, (id) => this.fold(id));
    this.sender = new Sender({
      outbox: this.outbox,
      adapter: this.adapter,
      clock,
      state,
      interval: config.send_interval * 1000,
      onFatal: (error) => this.stopForGood(error),
    });
    this.loop = new ReconnectLoop({
      config,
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
        receive({ code: 'ready', kind: 'ready', raw: 'ready', json: {} });
        this.endLoginWait();
        link.onEnd((cause) => {
          if (!this.stopping) receive(disconnectedFrame(logs.hideSecrets(messageOf(cause))));
        });
      },
    });
  }

  /** Resolves when the account has stopped. */
  async run(): Promise<void> {
    await this.adapter.start?.();
    return this.loop.run().finally(() => this.endLoginWait());
  }

  stopForGood(cause: FatalError): void {
    this.loop.stopForGood(cause);
  }

  /** Disconnects. Unsent messages stay on disk. */
  async stop(): Promise<void> {
    this.stopping = true;
    this.adapter.stop?.();
    const lastPart = this.sender.stop();
    await settlesWithin(systemClock, SEND_GRACE_MS, lastPart);
    this.loop.stop();
    await settlesWithin(systemClock, CLOSE_GRACE_MS, lastPart);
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
    const { user, room } = message.waitFor;
    const waitFor = { user: this.fold(user), room: room && this.fold(room) };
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

  private endLoginWait(): void {
    this.attempted.resolve();
    this.loggedIn.resolve();
  }
}

function disconnectedFrame(reason: string): Inbound {
  const name = 'disconnected';
  return { code: name, kind: name, onRequest: name, raw: name, json: {}, text: reason };
}
