import type { AccountStatus } from '../api/status.js';
import type { AccountConfig } from '../config/types.js';
import type { LogFactory } from '../logging/log.js';
import type { Adapter, Caller, Inbound } from '../networks/adapter.js';
import { ReconnectLoop } from '../networks/reconnect-loop.js';
import { ADAPTER, Outbox, type Posting } from '../outbox/outbox.js';
import { OutboxTable } from '../outbox/outbox-table.js';
import { Sender } from '../outbox/sender.js';
import type { Receipt } from '../protocol/receipt.js';
import type { Storage } from '../storage/storage.js';
import { settlesWithin, systemClock, type Clock } from '../util/clock.js';
import { RefusedError, type FatalError } from '../util/errors.js';

const LAST_PART_WAIT = 700;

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
  readonly outbox: Outbox;
  private readonly loop: ReconnectLoop;
  private readonly sender: Sender;
  private readonly admins: Set<string>;
  private frames = 0;

  constructor(
    readonly config: AccountConfig,
    surroundings: AccountContext,
  ) {
    const { storage, clock, logs } = surroundings;
    this.name = config.name;
    this.network = config.network.name;
    // With the network in the key, an account that is moved to another one starts afresh.
    const key = `${this.network}:${this.name}`;
    const log = logs.for(this.name);
    const state = storage.state(`account:${key}`);
    const receive = (frame: Inbound): void => {
      this.frames++;
      surroundings.receive(this, frame);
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
      send: (parts) => this.outbox.post({ module: ADAPTER, lane: '', parts }),
    });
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
        return this.adapter.connect(link);
      },
      onConnected: (link) => {
        this.sender.useLink(link);
        receive({ code: 'ready', kind: 'ready', raw: 'ready', json: {} });
      },
    });
    this.admins = new Set(config.admins.map((id) => this.fold(id)));
  }

  /** Resolves when the account has stopped. */
  run(): Promise<void> {
    return this.loop.run();
  }

  stopForGood(cause: FatalError): void {
    this.loop.stopForGood(cause);
  }

  /** What is unsent stays on disk. */
  async stop(): Promise<void> {
    const lastPart = this.sender.stop();
    await settlesWithin(systemClock, LAST_PART_WAIT, lastPart);
    this.loop.stop();
    await settlesWithin(systemClock, LAST_PART_WAIT / 7, lastPart);
  }

  get isConnected(): boolean {
    return this.loop.status.state === 'connected';
  }

  /** Throws if the message cannot be queued. The promise is for its delivery. */
  post(posting: Posting): Promise<Receipt[]> {
    const { state, reason } = this.loop.status;
    if (state === 'stopped') throw new RefusedError(`The account "${this.name}" has stopped. ${reason}`);
    return this.outbox.post(posting);
  }

  callerFor(module: string): Caller {
    return { send: async (lane, parts, options) => this.post({ module, lane, parts, ...options }) };
  }

  /** The one spelling of an id, for comparing. */
  fold(id: string): string {
    return this.adapter.ignoresCase ? id.toLowerCase() : id;
  }

  isAdmin(userId: string): boolean {
    return this.admins.has(this.fold(userId));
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
    };
  }
}
