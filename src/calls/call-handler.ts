import { types } from 'node:util';
import type { Account } from '../accounts/account.js';
import type { Admin } from '../api/bot.js';
import type { Status } from '../api/status.js';
import type { Scheduler } from '../jobs/scheduler.js';
import type { LogFactory } from '../logging/log.js';
import type { Calls } from '../protocol/calls.js';
import type { Fault } from '../protocol/fault.js';
import type { ToThread } from '../protocol/thread-messages.js';
import type { Router } from '../routing/router.js';
import type { ModuleStore } from '../storage/module-store.js';
import type { Clock } from '../util/clock.js';
import { messageOf, RefusedError } from '../util/errors.js';
import { asRecord } from '../util/json.js';
import { AccountChoice } from './account-choice.js';
import { Asking } from './asking.js';
import { CallThrottle } from './call-throttle.js';
import { Listening } from './listening.js';
import { Messaging } from './messaging.js';
import { NetworkCalls } from './network-calls.js';

const MOST_TYPING = 100;

/** The parts of the daemon that modules can reach. */
export interface Services {
  accounts: Account[];
  router: Router;
  store: ModuleStore;
  scheduler: Scheduler;
  clock: Clock;
  logs: LogFactory;
  admin: Pick<Admin, 'enable' | 'disable' | 'reload'> & { status(): Status; flush(module?: string): number };
}

export interface CallHandlerOptions {
  module: string;
  accounts: readonly string[] | null;
  jobs(): string[];
  tell(message: ToThread): void;
}

/** Answers one thread's calls, and takes back what the thread has open when it goes. */
export class CallHandler {
  private readonly accounts: AccountChoice;
  private readonly messaging: Messaging;
  private readonly asking: Asking;
  private readonly listening: Listening;
  private readonly networks: NetworkCalls;
  private readonly share = new CallThrottle();
  private readonly typing = new Map<number, AbortController>();

  constructor(
    private readonly services: Services,
    private readonly owner: CallHandlerOptions,
  ) {
    this.accounts = new AccountChoice(services.accounts, owner.accounts);
    this.messaging = new Messaging(owner.module, this.accounts, services.router);
    this.asking = new Asking(services.router.questions, this.messaging, this.accounts, services.clock);
    this.listening = new Listening(services.router.questions, this.accounts, services.clock);
    this.networks = new NetworkCalls(owner.module);
  }

  answer(id: number, name: string, args: unknown[]): void {
    const calls = this.calls as unknown as Record<string, (...args: unknown[]) => unknown>;
    this.share.run(() => {
      try {
        this.owner.tell({ type: 'result', id, value: calls[name]!(...args) });
      } catch (error) {
        this.owner.tell({ type: 'result', id, fault: this.faultOf(error) });
      }
    });
  }

  endQuestions(): void {
    this.asking.end();
    this.listening.end();
  }

  close(): void {
    this.share.close();
    this.endQuestions();
    this.networks.closeAll();
    for (const controller of this.typing.values()) controller.abort();
  }

  private redeem(id: number, outcome: Promise<unknown>): void {
    outcome.then(
      (value) => this.owner.tell({ type: 'result', id, value }),
      (error) => this.owner.tell({ type: 'result', id, fault: this.faultOf(error) }),
    );
  }

  private faultOf(error: unknown): Fault {
    const { status } = asRecord(error);
    const message = this.services.logs.hideSecrets(messageOf(error));
    return typeof status === 'number' ? { message, status } : { message };
  }

  private readonly calls: Calls = {
    send: (scope, draft, ticket) => {
      const { placement, delivery } = this.messaging.send(scope, draft);
      this.redeem(ticket, delivery);
      return placement;
    },
    ask: (origin, prompt, ticket) => this.redeem(ticket, this.asking.ask(origin, prompt)),
    listen: (id, chat, options) => this.listening.start(id, chat, options),
    heard: (id, ticket) => this.redeem(ticket, this.listening.next(id)),
    stopListening: (id) => this.listening.stop(id),
    typing: (given, id) => {
      const { account, chat } = this.accounts.ofChat(given);
      if (this.typing.size >= MOST_TYPING) return;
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
      return this.services.router.latest(account, chat.id, Math.floor(count));
    },
    commands: ({ account, sender, chat }) =>
      this.services.router.listCommands(this.accounts.named(account), sender?.id, chat),

    storeGet: (key) => this.services.store.get(this.owner.module, key),
    storeSet: (key, value, expires) => this.services.store.set(this.owner.module, key, value, expires),
    storeDelete: (key) => this.services.store.delete(this.owner.module, key),
    storePage: (prefix, after) => this.services.store.page(this.owner.module, prefix, after),
    schedule: (job, when, data) => {
      const jobs = this.owner.jobs();
      if (typeof job !== 'string' || !jobs.includes(job)) {
        throw new RefusedError(
          `There is no job "${String(job)}". The module's "jobs" has: ${jobs.join(', ') || 'none'}.`,
        );
      }
      // Not `instanceof`: under a test runner, this code may have another `Date` than the channel has.
      const due = types.isDate(when) ? when.getTime() : NaN;
      if (Number.isNaN(due)) throw new RefusedError('The time for a job must be a valid Date.');
      return this.services.scheduler.schedule(this.owner.module, job, due, data);
    },
    cancel: (id) => typeof id === 'string' && this.services.scheduler.cancel(this.owner.module, id),

    network: (scope, network, path, args, ticket) =>
      this.redeem(ticket, this.networks.call(this.accounts.within(scope, network), path, args)),
    pull: (iterator, ticket) => this.redeem(ticket, this.networks.pull(iterator)),
    closeIterator: (iterator) => this.networks.close(iterator),

    status: () => this.services.admin.status(),
    manage: (action, module, ticket) => {
      if (action === 'disable' && module === this.owner.module) {
        throw new RefusedError(
          `A module cannot disable itself, as it could not undo that. Run "bulkhead disable ${module}".`,
        );
      }
      this.redeem(ticket, this.services.admin[action](String(module)));
    },
    flush: (module) => this.services.admin.flush(typeof module === 'string' ? module : undefined),
  };
}
