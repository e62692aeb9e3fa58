import type { AccountStatus } from '../api/status.js';
import type { Logger } from '../logging/log.js';
import { sleep, type Clock } from '../util/clock.js';
import { FatalError, messageOf, RetryError, toError } from '../util/errors.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { Backoff } from './backoff.js';
import { Link } from './link.js';
import { RefusedCredentials } from './refused-credentials.js';

const CONNECT_TIMEOUT_MS = 60_000;
/** The backoff is reset only after this long, since a server may accept the login and drop the link at once. */
const STABLE_AFTER_MS = 60_000;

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
  /** Removes secrets from a reason before it is stored or shown in the status. */
  hideSecrets(text: string): string;
  connect(link: Link): Promise<void>;
  onConnected(link: Link): void;
}

/** Keeps one account connected, on any network. */
export class ReconnectLoop {
  status: Pick<AccountStatus, 'state' | 'reason' | 'since' | 'reconnects'>;
  private readonly backoff: Backoff;
  private readonly refused: RefusedCredentials;
  private readonly stopping = new AbortController();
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
    const refusal = this.refused.reasonNotToTry();
    if (refusal) return this.stopForGood(new FatalError(refusal));
    let wait = this.backoff.remaining();
    if (wait > 0) this.announceWait('The last run did not end cleanly.', wait, log.info);
    let failingSince = clock.monotonic();
    for (;;) {
      if (wait > 0) await sleep(clock, wait, this.stopping.signal);
      if (this.stopping.signal.aborted) return;
      const { cause, wasUp } = await this.attempt();
      if (this.stopping.signal.aborted) return;
      if (wasUp) failingSince = clock.monotonic();
      wait = this.backoff.failed(cause instanceof RetryError ? cause.delay : 0);
      if (cause instanceof FatalError) return this.stopForGood(cause);
      const reason = `${wasUp ? 'Lost the connection' : 'Cannot connect'}: ${messageOf(cause).replace(/\.$/, '')}.`;
      const giveUpSeconds = config.reconnect.give_up_after;
      if (giveUpSeconds !== null && clock.monotonic() - failingSince >= giveUpSeconds * 1000) {
        return this.stopForGood(
          new FatalError(`${reason} Gave up after ${giveUpSeconds} s, as "give_up_after" says.`),
        );
      }
      this.announceWait(reason, wait, log.warn);
      this.status.reconnects++;
    }
  }

  stopForGood(cause: FatalError): void {
    if (this.stopping.signal.aborted) return;
    const reason = this.options.hideSecrets(cause.message);
    if (cause.credentialsRefused) this.refused.remember(reason);
    this.options.log.error(`The account has stopped. ${reason}`);
    this.end(reason, cause);
  }

  /** Stops for a clean exit. The backoff is cleared, so the next start connects at once. */
  stop(): void {
    if (this.stopping.signal.aborted) return;
    this.backoff.reset();
    this.end('The daemon is stopping.', new Error('the daemon is stopping'));
  }

  private end(reason: string, cause: Error): void {
    this.setState('stopped', reason);
    this.stopping.abort();
    this.link?.fail(cause);
  }

  private async attempt(): Promise<{ cause: Error; wasUp: boolean }> {
    const { clock, log } = this.options;
    const link = (this.link = new Link(clock));
    this.setState('connecting');
    this.backoff.attempting();
    const cancelTimeout = clock.after(CONNECT_TIMEOUT_MS, () => {
      link.fail(new Error(`no login within ${CONNECT_TIMEOUT_MS / 1000} s`));
    });
    try {
      await Promise.race([this.options.connect(link), link.ended]);
    } catch (error) {
      link.fail(toError(error));
    }
    cancelTimeout();
    const wasUp = !link.signal.aborted;
    if (wasUp) {
      link.onEnd(clock.after(STABLE_AFTER_MS, () => this.backoff.linkWasStable()));
      this.setState('connected');
      log.info('Connected.');
      this.options.onConnected(link);
    }
    return { cause: await link.ended, wasUp };
  }

  private announceWait(reason: string, wait: number, write: (message: string) => void): void {
    this.setState('waiting', this.options.hideSecrets(reason));
    write(`${reason} Trying again in ${Number((wait / 1000).toFixed(1))} s.`);
  }

  private setState(state: AccountStatus['state'], reason?: string): void {
    this.status = { ...this.status, state, reason, since: new Date(this.options.clock.now()).toISOString() };
  }
}
