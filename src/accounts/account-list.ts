import type { AccountConfig } from '../config/types.js';
import { deferred } from '../util/deferred.js';
import { RefusedError, SetupError, toError } from '../util/errors.js';
import { didYouMean, nearest } from '../util/nearest.js';
import { Account, accountState, type AccountContext } from './account.js';

/** What an account has stored about when it may next log in and send. */
const PACING_KEYS = ['backoff', 'pause', 'refused'];

export function explainUnknownAccount(name: string, names: string[]): string {
  const remedy = didYouMean(nearest(name, names), String) || `There are: ${names.join(', ')}.`;
  return `There is no account "${name.slice(0, 100)}". ${remedy}`;
}

/** Keeps the accounts that run in step with the credentials. Changes take turns. */
export class AccountList {
  /** It is changed in place, so whoever holds it sees the present accounts. */
  readonly all: Account[];
  private readonly stopped = deferred();
  /** Resolves when every account has stopped. Rejects with a `SetupError` if one cannot begin. */
  readonly allStopped = this.stopped.promise;
  private readonly started = deferred();
  private lastChange: Promise<unknown> = this.started.promise;
  /** By network, the account that was removed last. */
  private readonly removed = new Map<string, AccountConfig>();
  private isStopping = false;

  constructor(
    configs: AccountConfig[],
    private readonly context: AccountContext,
    private readonly onRemoved: (account: Account) => void,
  ) {
    this.all = configs.map((config) => new Account(config, context));
  }

  /** Begins the logins. */
  start(): void {
    const opening = this.all.map((account) => account.open().then(() => this.run(account)));
    Promise.all(opening).catch(this.stopped.reject).finally(this.started.resolve);
  }

  /**
   * Adds, changes and removes accounts, and leaves the links of the others alone. One that cannot be set up stays as it
   * was, and the promise rejects with a `SetupError` when the rest are done.
   */
  apply(configs: AccountConfig[]): Promise<void> {
    return this.inTurn(async () => {
      const isFor = (account: Account, { name, network }: AccountConfig): boolean =>
        account.name === name && account.network === network.name;
      const errors: string[] = [];
      // Removals come first, as they may free a login or a port for another account.
      for (const account of this.all.filter((each) => !configs.some((config) => isFor(each, config))))
        await this.remove(account);
      await Promise.all(
        configs.map((config) => {
          const account = this.all.find((each) => isFor(each, config));
          const changing = account ? this.change(account, config) : this.add(config);
          return changing.catch((error: unknown) => errors.push(toError(error).message));
        }),
      );
      if (errors.length > 0) throw new SetupError(errors.join('\n'));
    });
  }

  /** Lifts a stop for good, and logs in afresh as soon as the network's pace allows. */
  reconnect(name: string): Promise<void> {
    return this.inTurn(async () => {
      const account = this.all.find((each) => each.name === name);
      if (!account) {
        const names = this.all.map((each) => each.name);
        throw new RefusedError(explainUnknownAccount(name, names));
      }
      account.liftStop();
      await this.restart(account, account.config, 'The owner asked to reconnect.');
    });
  }

  /** Disconnects. Unsent messages stay on disk. */
  async stop(): Promise<void> {
    this.isStopping = true;
    await Promise.all(this.all.map((account) => account.stop()));
  }

  private inTurn(change: () => Promise<void>): Promise<void> {
    const changing = this.lastChange.then(() => {
      if (this.isStopping) throw new RefusedError('The daemon is stopping.');
      return change();
    });
    this.lastChange = changing.catch(() => undefined);
    return changing;
  }

  private async add(config: AccountConfig): Promise<void> {
    if (this.isStopping) return;
    this.inheritPacing(config);
    const account = new Account(config, this.context);
    this.all.push(account);
    try {
      await account.open();
    } catch (error) {
      this.all.splice(this.all.indexOf(account), 1);
      await account.remove();
      throw error;
    }
    this.run(account, 'The account was added.');
  }

  /** The new account may be the removed one under another name, which must not let it log in or send any sooner. */
  private inheritPacing(config: AccountConfig): void {
    const removed = this.removed.get(config.network.name);
    if (!removed) return;
    const [from, to] = [removed, config].map((each) => accountState(this.context.storage, each));
    for (const key of PACING_KEYS) {
      const value = from!.get(key);
      // A stop of its own must stay.
      if (value !== undefined && !(key === 'refused' && to!.get(key))) to!.set(key, value);
    }
  }

  private async change(account: Account, config: AccountConfig): Promise<void> {
    if (!account.adjust(config)) await this.restart(account, config, 'Its login has changed.');
  }

  private async restart(account: Account, config: AccountConfig, reason: string): Promise<void> {
    const old = account.config;
    await account.disconnect(reason);
    try {
      await account.open(config);
    } catch (error) {
      await account.open(old);
      throw error;
    } finally {
      this.run(account, reason);
    }
  }

  private async remove(account: Account): Promise<void> {
    this.all.splice(this.all.indexOf(account), 1);
    await account.remove();
    this.removed.set(account.network, account.config);
    this.onRemoved(account);
    this.context.logs
      .for(account.name)
      .info('The account was removed from the credentials, and is disconnected.');
  }

  private run(account: Account, reason?: string): void {
    if (this.isStopping) return void account.stop();
    void account.run(reason).then(() =>
      // A change that is under way may be about to start an account.
      this.lastChange.then(() => {
        if (this.all.length > 0 && this.all.every((each) => each.hasStopped)) this.stopped.resolve();
      }),
    );
  }
}
