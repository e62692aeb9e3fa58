import { types } from 'node:util';
import type { Account } from '../accounts/account.js';
import type { Status } from '../api/status.js';
import type { Scheduler } from '../jobs/scheduler.js';
import type { LogFactory } from '../logging/log.js';
import type { Calls, StoreName } from '../protocol/calls.js';
import type { Fault } from '../protocol/fault.js';
import type { ToThread } from '../protocol/thread-messages.js';
import { keyIn } from '../routing/frames.js';
import type { Router } from '../routing/router.js';
import { sharedOwner, type ModuleStore } from '../storage/module-store.js';
import { DatabaseLockedError } from '../storage/storage.js';
import type { Clock } from '../util/clock.js';
import { codeOf, messageOf, RefusedError } from '../util/errors.js';
import { asRecord } from '../util/json.js';
import { LOG_LEVELS } from '../util/log-levels.js';
import { AccountResolver } from './account-resolver.js';
import { CallThrottle } from './call-throttle.js';
import { ChatListeners } from './chat-listeners.js';
import { CooldownStore } from './cooldown-store.js';
import { ignore, unignore } from './ignoring.js';
import { Messaging } from './messaging.js';
import { NetworkCalls } from './network-calls.js';
import { OpenQuestions, type IsOnIn } from './open-questions.js';
import { ownIdentity } from './own-identity.js';

const MAX_EVENT_NAME_CHARS = 200;
const MAX_TYPING_INDICATORS = 100;
const MAX_QUOTED_CHARS = 1_000_000;

/** The parts of the daemon that modules can reach. */
export interface Services {
  accounts: Account[];
  router: Router;
  store: ModuleStore;
  scheduler: Scheduler;
  clock: Clock;
  logs: LogFactory;
  admin: {
    status(): Status;
    flush(module?: string): number;
    /** `caller` is the module that asks, if a module does. */
    enable(module: string, caller?: string): Promise<void>;
    disable(module: string, caller?: string): Promise<void>;
    reload(module: string, caller?: string): Promise<void>;
  };
}

export interface CallHandlerOptions {
  module: string;
  accounts: readonly string[] | null;
  /** The names of the module's jobs. */
  jobs(): string[];
  /** Sends a message to the thread. */
  tell(message: ToThread): void;
}

/** Answers one thread's calls, and closes what the thread has left open when it ends. */
export class CallHandler {
  private readonly accounts: AccountResolver;
  private readonly messaging: Messaging;
  private readonly questions: OpenQuestions;
  private readonly listeners: ChatListeners;
  private readonly networks: NetworkCalls;
  private readonly cooldowns: CooldownStore;
  private readonly throttle = new CallThrottle();
  private readonly typing = new Map<number, AbortController>();

  constructor(
    private readonly services: Services,
    private readonly owner: CallHandlerOptions,
  ) {
    this.accounts = new AccountResolver(services.accounts, owner.accounts);
    this.messaging = new Messaging(owner.module, this.accounts, services.router.replies);
    this.questions = new OpenQuestions(
      services.router.questions,
      this.messaging,
      this.accounts,
      services.clock,
      this.isOnIn,
    );
    this.listeners = new ChatListeners(services.router.questions, this.accounts, services.clock, this.isOnIn);
    this.cooldowns = new CooldownStore(services.store, owner.module);
    this.networks = new NetworkCalls(owner.module);
  }

  answer(id: number, name: string, args: unknown[]): void {
    const calls = this.calls as unknown as Record<string, (...args: unknown[]) => unknown>;
    this.throttle.run(() => {
      try {
        this.owner.tell({ type: 'result', id, value: calls[name]!(...args) });
      } catch (error) {
        // A call writes before it has any other effect, so it can be repeated.
        if (error instanceof DatabaseLockedError) return error.ended;
        this.owner.tell({ type: 'result', id, fault: this.faultOf(error) });
      }
      return undefined;
    });
  }

  endQuestions(): void {
    this.questions.end();
    this.listeners.end();
  }

  close(): void {
    this.throttle.close(() => {
      this.services.store.locks.releaseAll(this);
      this.networks.closeAll();
      for (const controller of this.typing.values()) controller.abort();
    });
    this.endQuestions();
  }

  /** Sends the outcome of something slow to the thread, when it is known. */
  private sendLater(id: number, outcome: Promise<unknown>): void {
    outcome.then(
      (value) => this.owner.tell({ type: 'result', id, value }),
      (error) => this.owner.tell({ type: 'result', id, fault: this.faultOf(error) }),
    );
  }

  private faultOf(error: unknown): Fault {
    const { status } = asRecord(error);
    const message = this.services.logs.hideSecrets(messageOf(error));
    const code = error instanceof RefusedError ? codeOf(error) : undefined;
    return { message, ...(typeof status === 'number' && { status }), ...(code && { code }) };
  }

  private ownerOf(store: StoreName): string {
    return store === undefined ? this.owner.module : sharedOwner(store);
  }

  private readonly isOnIn: IsOnIn = (account, chatId) =>
    this.services.router.chats.isOn(this.owner.module, account, chatId);

  private readonly calls: Calls = {
    send: (scope, draft, resultId) => {
      const { placement, delivery } = this.messaging.send(scope, draft);
      this.sendLater(resultId, delivery);
      return placement;
    },
    ask: (origin, prompt, resultId) => this.sendLater(resultId, this.questions.ask(origin, prompt)),
    listen: (id, chat, options) => this.listeners.start(id, chat, options),
    nextMessages: (id, resultId) => this.sendLater(resultId, this.listeners.next(id)),
    stopListening: (id) => this.listeners.stop(id),
    typing: (scope, given, id) => {
      const { account: seenBy, chat } = this.accounts.ofChat(given);
      // As with `send`, a bound bot types in a chat that another account on its network saw.
      const bound = scope.bound === undefined ? undefined : this.accounts.named(scope.bound);
      const account = bound?.network === seenBy.network ? bound : seenBy;
      if (this.typing.size >= MAX_TYPING_INDICATORS) return;
      const controller = new AbortController();
      this.typing.set(id, controller);
      account.adapter.typing?.(chat, controller.signal, account.callerFor(this.owner.module));
    },
    stopTyping: (id) => {
      this.typing.get(id)?.abort();
      this.typing.delete(id);
    },
    history: (given, count = Infinity) => {
      const { account, chat } = this.accounts.ofChat(given);
      if (typeof count !== 'number' || !(count >= 0)) throw new RefusedError('The count must be 0 or more.');
      if (!this.isOnIn(account, chat.id)) return [];
      return this.services.router.history.latest(keyIn(account, chat.id), Math.floor(count));
    },
    self: (scope, resultId) =>
      this.sendLater(resultId, ownIdentity(this.accounts.forScope(scope), this.services.clock)),
    emit: ({ bound, currentMessage }, name, data, cause) => {
      if (typeof name !== 'string' || name === '' || name.length > MAX_EVENT_NAME_CHARS)
        throw new RefusedError(
          `An event's name must be a string of 1 to ${MAX_EVENT_NAME_CHARS} characters.`,
        );
      const account = bound === undefined ? currentMessage?.account : this.accounts.named(bound).name;
      this.services.router.events.emit({ from: this.owner.module, name, data, account, cause });
    },
    commands: ({ account, sender, chat }) =>
      this.services.router.commands.list(this.accounts.named(account), sender?.id, chat),
    quoteCommands: (text) => {
      if (typeof text !== 'string' || text.length > MAX_QUOTED_CHARS)
        throw new RefusedError(`quoteCommands takes a string of at most ${MAX_QUOTED_CHARS} characters.`);
      return this.services.router.commands.quote(text, this.services.accounts);
    },

    storeGet: (store, key) => this.services.store.get(this.ownerOf(store), key),
    storeSet: (store, key, value, expires) =>
      this.services.store.set(this.ownerOf(store), key, value, expires),
    storeDelete: (store, key) => this.services.store.delete(this.ownerOf(store), key),
    storePage: (store, prefix, after) => this.services.store.page(this.ownerOf(store), prefix, after),
    storeLock: (store, key, resultId) => {
      const { isFree, granted } = this.services.store.locks.acquire(this, this.ownerOf(store), key);
      this.sendLater(resultId, granted);
      return isFree;
    },
    storeUnlock: (store, key) => this.services.store.locks.release(this, this.ownerOf(store), key),
    cooldownGet: (key) => this.cooldowns.get(key),
    cooldownSet: (key, use, seconds) => this.cooldowns.set(key, use, seconds),
    schedule: (job, when, data) => {
      const jobs = this.owner.jobs();
      if (typeof job !== 'string' || !jobs.includes(job)) {
        throw new RefusedError(
          `There is no job "${String(job)}". The module's "jobs" has: ${jobs.join(', ') || 'none'}.`,
        );
      }
      // `instanceof` would fail under a test runner, where this code has another `Date` than the IPC channel.
      const due = types.isDate(when) ? when.getTime() : NaN;
      if (Number.isNaN(due)) throw new RefusedError('The time for a job must be a valid Date.');
      return this.services.scheduler.schedule(this.owner.module, job, due, data);
    },
    cancel: (id) =>
      typeof id === 'string' &&
      (this.services.scheduler.cancel(this.owner.module, id) ||
        this.services.accounts.some(({ outbox }) => outbox.withdraw(this.owner.module, id))),
    waitingFor: (scope, person) => this.messaging.waitingFor(scope, person),

    network: (scope, network, path, args, resultId) =>
      this.sendLater(
        resultId,
        this.networks.call(this.accounts.forNetwork(scope, network, args), path, args),
      ),
    nextItem: (iterator, resultId) => this.sendLater(resultId, this.networks.nextItem(iterator)),
    closeIterator: (iterator) => this.networks.close(iterator),

    status: () => this.services.admin.status(),
    manage: (action, module, resultId) => {
      if (action === 'disable' && module === this.owner.module) {
        throw new RefusedError(
          `A module cannot disable itself, as it could not undo that. Run "bulkhead disable ${module}".`,
        );
      }
      this.sendLater(resultId, this.services.admin[action](String(module), this.owner.module));
    },
    flush: (module) => this.services.admin.flush(typeof module === 'string' ? module : undefined),
    ignore: (scope, who, seconds) => {
      const account = this.accounts.forScope(scope);
      const speakers = this.services.router.history.speakers(account.name);
      // The sender of a message that a gate is looking at is not in the history yet.
      const { sender, account: seenOn } = scope.currentMessage ?? {};
      return ignore(
        account,
        who,
        seconds,
        sender && seenOn === account.name ? [sender, ...speakers] : speakers,
      );
    },
    unignore: (scope, who) => unignore(this.accounts.forScope(scope), who),
    ignored: (scope) => this.accounts.forScope(scope).ignoreList.list(),

    isLogged: (level) => LOG_LEVELS.indexOf(level) <= LOG_LEVELS.indexOf(this.services.logs.level),
    ping: () => undefined,
  };
}
