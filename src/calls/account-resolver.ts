import type { Account } from '../accounts/account.js';
import type { Scope } from '../protocol/calls.js';
import { serves } from '../routing/recipient.js';
import { RefusedError } from '../util/errors.js';
import { asRecord } from '../util/json.js';

/** Finds the account that a module means, among those that it may use. */
export class AccountResolver {
  constructor(
    private readonly all: Account[],
    private readonly allowed: readonly string[] | null,
  ) {}

  /** Accounts come and go while a module runs. */
  private get usable(): Account[] {
    return this.all.filter((account) => serves({ accounts: this.allowed }, account.name));
  }

  named(name: unknown): Account {
    const account = this.usable.find((each) => each.name === name);
    if (account) return account;
    throw new RefusedError(`This module has no account "${String(name)}". It has: ${namesOf(this.usable)}.`);
  }

  /** Checks a `msg.chat`, and finds the account that it names. */
  ofChat(chat: unknown): { account: Account; chat: { id: string; name: string; direct: boolean } } {
    const { account, id, name, direct, ...others } = asRecord(chat);
    if (typeof account !== 'string' || typeof id !== 'string')
      throw new RefusedError('The chat must be a msg.chat.');
    const label = typeof name === 'string' ? name : id;
    return { account: this.named(account), chat: { ...others, id, name: label, direct: direct === true } };
  }

  /** Chooses the account for a `{ user }` or `{ room }`, which may name one. */
  forTarget(scope: Scope, name: unknown): Account {
    if (name === undefined) return this.forScope(scope);
    const account = this.named(name);
    if (scope.bound === undefined || scope.bound === name) return account;
    throw new RefusedError(
      `The target names the account "${account.name}", but this is bot.account('${scope.bound}'). Leave one out.`,
    );
  }

  /** Chooses the account for a call to a network's API. If its first argument is a `msg.chat`, that names one. */
  forNetwork(scope: Scope, network: string, [first]: unknown[]): Account {
    const { account: name, id } = asRecord(first);
    const isChat = typeof name === 'string' && typeof id === 'string';
    const isHere = isChat && this.all.some((each) => each.name === name && each.network === network);
    return isHere && scope.bound === undefined ? this.named(name) : this.forScope(scope, network);
  }

  /** Chooses the bound account, else that of the message being handled, else the only one that fits. */
  forScope({ bound, currentMessage }: Scope, network?: string): Account {
    const fitting = this.usable.filter((account) => network === undefined || account.network === network);
    if (bound !== undefined) {
      const account = this.named(bound);
      if (fitting.includes(account)) return account;
      throw new RefusedError(`The account "${bound}" is on ${account.network}, so it has no bot.${network}.`);
    }
    const chosen =
      fitting.find(({ name }) => name === currentMessage?.account) ?? (fitting.length === 1 && fitting[0]);
    if (chosen) return chosen;
    throw new RefusedError(
      fitting.length === 0
        ? `This module has no account${network ? ` on ${network}. Check msg.network before using bot.${network}` : ''}.`
        : `Say which account to use, as in bot.account('${fitting[0]!.name}'). There are: ${namesOf(fitting)}.`,
    );
  }
}

const namesOf = (accounts: Account[]): string => accounts.map(({ name }) => name).join(', ') || 'none';
