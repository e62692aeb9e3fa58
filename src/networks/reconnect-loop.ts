import type { AccountStatus } from '../api/status.js';
import type { Logger } from '../logging/log.js';
import { sleep, type Clock } from '../util/clock.js';
import { FatalError, messageOf, RetryError, toError } from '../util/errors.js';
import type { KeyValueState } from '../util/key-value-state.js';
import { Backoff } from './backoff.js';
import { Link } from './link.js';
import { reconnectCommand, StoredStop } from './stored-stop.js';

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
  /** It is read at each use, as the owner may change it. */
  config: { name: string; reconnect: ReconnectSettings; credentials: unknown };
  clock: Clock;
  state: KeyValueState;
  log: Logger;
  /** Removes secrets from a reason before it is stored or shown in the status. */
  hideSecrets(text: string): string;
  connect(link: Link): Promise<void>;
  onConnected(link: Link): void;
  onStopped?(reason: string): void;
}

/** Keeps one account connected, on any network. */
export class ReconnectLoop {
  status: Pick<AccountStatus, 'state' | 'reason' | 'since' | 'reconnects'>;
  private readonly backoff: Backoff;
  private readonly storedStop: StoredStop;
  private stopping = new AbortController();
  private link?: Link;

  constructor(private readonly options: LoopOptions) {
    const { state, clock } = options;
    this.backoff = new Backoff(state, clock, () => options.config.reconnect);
    this.storedStop = new StoredStop(state, clock);
    this.status = { state: 'connecting', since: new Date(clock.now()).toISOString(), reconnects: 0 };
  }

  /**
   * Resolves when the account has stopped, for good or because the daemon does, or when the run is interrupted.
   * @param waitReason Explains the wait before the first attempt, if there is one.
   */
  async run(waitReason = 'The last run did not end cleanly.'): Promise<void> {
    const { clock, log } = this.options;
    if (this.status.state === 'stopped') return;
    const { signal } = (this.stopping = new AbortController());
    const refusal = this.storedStop.reasonNotToTry(this.options.config.credentials);
    if (refusal) return this.halt(this.withRemedy(refusal), new FatalError(refusal));
    let wait = this.backoff.remaining();
    if (wait > 0) this.announceWait(waitReason, wait, log.info);
    let failingSince = clock.monotonic();
    for (;;) {
      if (wait > 0) await sleep(clock, wait, signal);
      if (signal.aborted) return;
      const { cause, wasUp } = await this.attempt();
      if (signal.aborted) return;
      if (wasUp) failingSince = clock.monotonic();
      wait = this.backoff.failed(cause instanceof RetryError ? cause.delay : 0);
      if (cause instanceof FatalError) return this.stopForGood(cause);
      const reason = `${wasUp ? 'Lost the connection' : 'Cannot connect'}: ${messageOf(cause).replace(/\.$/, '')}.`;
      const giveUpSeconds = this.options.config.reconnect.give_up_after;
      if (giveUpSeconds !== null && clock.monotonic() - failingSince >= giveUpSeconds * 1000) {
        // This stop is not stored: the network has not refused the bot, so a restart may try again.
        return this.halt(`${reason} Gave up after ${giveUpSeconds} s, as "give_up_after" says.`, cause);
      }
      this.announceWait(reason, wait, log.warn);
      this.status.reconnects++;
    }
  }

  stopForGood(cause: FatalError): void {
    if (this.stopping.signal.aborted) return;
    const reason = this.options.hideSecrets(cause.message);
    this.storedStop.remember(this.options.config.credentials, reason, cause);
    this.halt(this.withRemedy(reason), cause);
  }

  /** Forgets a stored stop, and gives its reason. */
  liftStop(): string | undefined {
    return this.storedStop.lift();
  }

  /** Ends the link and the run at the owner's wish. While it is `waiting`, `run` may be called again, and keeps the pace. */
  interrupt(reason: string, state: 'waiting' | 'stopped' = 'waiting'): void {
    this.backoff.restart(this.link?.signal.aborted === false);
    this.end(state, reason, new Error(reason));
  }

  /** Stops for a clean exit. The backoff is cleared, so the next start connects at once. */
  stop(): void {
    if (this.status.state === 'stopped') return;
    this.backoff.reset();
    this.end('stopped', 'The daemon is stopping.', new Error('the daemon is stopping'));
  }

  private withRemedy(reason: string): string {
    return `${reason} This stop outlasts a restart; ${reconnectCommand(this.options.config.name)} lifts it.`;
  }

  private halt(reason: string, cause: Error): void {
    const shown = this.options.hideSecrets(reason);
    this.options.log.error(`The account has stopped. ${shown}`);
    this.end('stopped', shown, cause);
    this.options.onStopped?.(shown);
  }

  private end(state: AccountStatus['state'], reason: string, cause: Error): void {
    this.setState(state, reason);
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
