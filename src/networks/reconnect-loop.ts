import type { AccountStatus } from '../api/status.js';
import type { Logger } from '../logging/log.js';
import { sleep, type Clock } from '../util/clock.js';
import { FatalError, messageOf, RetryError, toError } from '../util/errors.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { Backoff } from './backoff.js';
import { Link } from './link.js';
import { RefusedCredentials } from './refused-credentials.js';

const CONNECT_TIMEOUT = 60_000;
/** A server that lets us in and drops us at once must not reset the backoff. */
const HELD_AFTER = 60_000;

/** An account's `reconnect` key, in seconds. */
export interface ReconnectSettings {
  first: number;
  max: number;
  give_up_after: number | null;
}

export interface LoopOptions {
  config: { reconnect: ReconnectSettings; credentials: unknown };
  clock: Clock;
  state: KeyValueState;
  log: Logger;
  /** For a reason that is stored. */
  hideSecrets(text: string): string;
  connect(link: Link): Promise<void>;
  onConnected(link: Link): void;
}

/** Keeps one account connected, on any network. */
export class ReconnectLoop {
  status: Pick<AccountStatus, 'state' | 'reason' | 'since' | 'reconnects'>;
  private readonly backoff: Backoff;
  private readonly refused: RefusedCredentials;
  private readonly ending = new AbortController();
  private link?: Link;

  constructor(private readonly options: LoopOptions) {
    const { state, clock, config } = options;
    this.backoff = new Backoff(state, clock, config.reconnect.first * 1000, config.reconnect.max * 1000);
    this.refused = new RefusedCredentials(state, clock, config.credentials);
    this.status = { state: 'connecting', since: new Date(clock.now()).toISOString(), reconnects: 0 };
  }

  /** Resolves when the account has stopped, for good or because the daemon does. */
  async run(): Promise<void> {
    const { clock, log, config } = this.options;
    const objection = this.refused.objection();
    if (objection) return this.stopForGood(new FatalError(objection));
    let wait = this.backoff.remaining();
    if (wait > 0) this.announceWait('The last run did not end cleanly.', wait, log.info);
    let failingSince = clock.monotonic();
    for (;;) {
      if (wait > 0) await sleep(clock, wait, this.ending.signal);
      if (this.ending.signal.aborted) return;
      const { cause, wasUp } = await this.attempt();
      if (this.ending.signal.aborted) return;
      if (wasUp) failingSince = clock.monotonic();
      wait = this.backoff.failed(cause instanceof RetryError ? cause.delay : 0);
      if (cause instanceof FatalError) return this.stopForGood(cause);
      const reason = `${wasUp ? 'Lost the connection' : 'Cannot connect'}: ${messageOf(cause).replace(/\.$/, '')}.`;
      const patience = config.reconnect.give_up_after;
      if (patience !== null && clock.monotonic() - failingSince >= patience * 1000) {
        return this.stopForGood(
          new FatalError(`${reason} Gave up after ${patience} s, as "give_up_after" says.`),
        );
      }
      this.announceWait(reason, wait, log.warn);
      this.status.reconnects++;
    }
  }

  stopForGood(cause: FatalError): void {
    if (this.ending.signal.aborted) return;
    const reason = this.options.hideSecrets(cause.message);
    if (cause.credentialsRefused) this.refused.remember(reason);
    this.options.log.error(`The account has stopped. ${reason}`);
    this.end(reason, cause);
  }

  /** For a clean exit, which owes the network no wait. */
  stop(): void {
    if (this.ending.signal.aborted) return;
    this.backoff.reset();
    this.end('The daemon is stopping.', new Error('the daemon is stopping'));
  }

  private end(reason: string, cause: Error): void {
    this.enter('stopped', reason);
    this.ending.abort();
    this.link?.fail(cause);
  }

  private async attempt(): Promise<{ cause: Error; wasUp: boolean }> {
    const { clock, log } = this.options;
    const link = (this.link = new Link(clock));
    this.enter('connecting');
    this.backoff.attempting();
    const cancelTimeout = clock.after(CONNECT_TIMEOUT, () => {
      link.fail(new Error(`no login within ${CONNECT_TIMEOUT / 1000} s`));
    });
    try {
      await Promise.race([this.options.connect(link), link.ended]);
    } catch (error) {
      link.fail(toError(error));
    }
    cancelTimeout();
    const wasUp = !link.signal.aborted;
    if (wasUp) {
      link.onEnd(clock.after(HELD_AFTER, () => this.backoff.held()));
      this.enter('connected');
      log.info('Connected.');
      this.options.onConnected(link);
    }
    return { cause: await link.ended, wasUp };
  }

  private announceWait(reason: string, wait: number, write: (message: string) => void): void {
    this.enter('waiting', this.options.hideSecrets(reason));
    write(`${reason} Trying again in ${Number((wait / 1000).toFixed(1))} s.`);
  }

  private enter(state: AccountStatus['state'], reason?: string): void {
    this.status = { ...this.status, state, reason, since: new Date(this.options.clock.now()).toISOString() };
  }
}
