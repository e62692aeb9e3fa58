import type { Account } from '../accounts/account.js';
import type { Logger } from '../logging/log.js';
import type { Trouble } from '../logging/trouble.js';
import { ADAPTER } from '../outbox/outbox.js';
import type { Language } from '../commands/language.js';
import type { Clock } from '../util/clock.js';
import { messageOf, RefusedError } from '../util/errors.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { alertText, subjectOf, type Alert } from './alert-text.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
/** Troubles that come within this time share a message. It is also how often an absent admin is looked for. */
const CHECK_INTERVAL_MS = 1000;
const MAX_MESSAGES_PER_HOUR = 10;
const MAX_WAITING_ALERTS = 100;
const MAX_WAIT_MS = 30 * DAY_MS;
const MAX_TRIES = 3;

export interface AlertOptions {
  accounts: readonly Account[];
  isEnabled(): boolean;
  languageFor(account: Account, admin: string): Language;
  state: KeyValueState;
  clock: Clock;
  log: Logger;
}

/** What one admin of one account has yet to hear. It is stored as JSON. */
interface Recipient {
  account: string;
  admin: string;
  waiting: Alert[];
  /** When the messages of the last hour were sent. */
  sentAt: number[];
  failedTries: number;
}

/**
 * Tells the admins in private of what needs them. Alerts wait here and not in the outbox, so that those for an absent
 * admin become one message, a dismissed admin gets none, and the alert of a full disk needs no disk.
 */
export class Alerts {
  /** By subject, the time until which it raises no new alert. */
  private readonly quietUntil: Map<string, number>;
  private recipients: Recipient[];
  private readonly sending = new Set<Recipient>();
  private cancelTimer?: () => void;
  private isStopped = false;

  constructor(private readonly options: AlertOptions) {
    this.quietUntil = new Map(options.state.get<[string, number][]>('quiet'));
    this.recipients = options.state.get<Recipient[]>('recipients') ?? [];
    this.checkSoon();
  }

  raise(trouble: Trouble): void {
    const now = this.options.clock.now();
    const subject = subjectOf(trouble);
    if (!this.options.isEnabled() || isWithinADay(now, this.quietUntil.get(subject))) return;
    // A full disk is reported anew by every write, for as long as it lasts.
    this.quietUntil.set(subject, now + (trouble.kind === 'disk_full' ? DAY_MS : HOUR_MS));
    for (const { name, config } of this.options.accounts) {
      for (const admin of config.admins) {
        const recipient = this.recipientFor(name, admin);
        const others = recipient.waiting.filter((alert) => subjectOf(alert.trouble) !== subject);
        recipient.waiting = [...others, { trouble, at: now }].slice(-MAX_WAITING_ALERTS);
      }
    }
    this.save();
    this.checkSoon();
  }

  /** What has not been sent stays on disk. */
  stop(): void {
    this.isStopped = true;
    this.cancelTimer?.();
  }

  private recipientFor(account: string, admin: string): Recipient {
    let recipient = this.recipients.find((each) => each.account === account && each.admin === admin);
    if (!recipient)
      this.recipients.push((recipient = { account, admin, waiting: [], sentAt: [], failedTries: 0 }));
    return recipient;
  }

  private checkSoon(): void {
    if (this.isStopped || !this.recipients.some(({ waiting }) => waiting.length > 0)) return;
    this.cancelTimer ??= this.options.clock.after(CHECK_INTERVAL_MS, () => {
      this.cancelTimer = undefined;
      this.check();
      this.checkSoon();
    });
  }

  private check(): void {
    const { accounts, clock } = this.options;
    const now = clock.now();
    for (const recipient of this.recipients) {
      const { admin, waiting } = recipient;
      if (waiting.length === 0 || this.sending.has(recipient)) continue;
      const account = accounts.find(({ name }) => name === recipient.account);
      const isWanted = this.options.isEnabled() && account?.config.admins.includes(admin);
      recipient.waiting = isWanted ? waiting.filter(({ at }) => now - at < MAX_WAIT_MS) : [];
      recipient.sentAt = recipient.sentAt.filter((at) => Math.abs(now - at) < HOUR_MS);
      if (recipient.waiting.length < waiting.length) this.save();
      const isDue = recipient.waiting.length > 0 && recipient.sentAt.length < MAX_MESSAGES_PER_HOUR;
      if (isDue && account && canReach(account, admin)) void this.send(account, recipient);
    }
  }

  /** A failure is only logged, so that no alert causes another. */
  private async send(account: Account, recipient: Recipient): Promise<void> {
    const { clock, log } = this.options;
    const { admin, waiting: alerts } = recipient;
    this.sending.add(recipient);
    recipient.sentAt.push(clock.now());
    this.save();
    try {
      const text = alertText(alerts, this.options.languageFor(account, admin), clock.now());
      const parts = account.adapter.compose({ target: { user: admin }, spans: [{ text }], files: [] });
      // Like the adapter's own frames, it keeps the account's pace but is not written to disk.
      await account.post({ module: ADAPTER, orderingKey: admin, parts });
    } catch (error) {
      const isFinal = error instanceof RefusedError && canReach(account, admin);
      if (this.isStopped || (!isFinal && ++recipient.failedTries < MAX_TRIES)) return;
      log.warn(`An alert could not be sent to ${admin} on ${account.name}: ${messageOf(error)}`);
    } finally {
      this.sending.delete(recipient);
    }
    recipient.failedTries = 0;
    recipient.waiting = recipient.waiting.filter((alert) => !alerts.includes(alert));
    this.save();
  }

  private save(): void {
    const { state, clock } = this.options;
    const now = clock.now();
    for (const [subject, until] of this.quietUntil)
      if (!isWithinADay(now, until)) this.quietUntil.delete(subject);
    this.recipients = this.recipients.filter(
      ({ waiting, sentAt }) => waiting.length > 0 || sentAt.some((at) => now - at < HOUR_MS),
    );
    state.set('quiet', [...this.quietUntil]);
    state.set('recipients', this.recipients);
  }
}

/** A time further ahead comes from a clock that has since been set back. */
const isWithinADay = (now: number, until = 0): boolean => now < until && until <= now + DAY_MS;

const canReach = (account: Account, admin: string): boolean =>
  account.isConnected && account.adapter.isPresent?.(account.fold(admin)) !== false;
