// F-List's web site: the login ticket, and the JSON endpoints within their limits.
import { sleep } from '../../util/clock.js';
import { FatalError, RefusedError } from '../../util/errors.js';
import { asString, isRecord } from '../../util/json.js';
import type { AdapterContext } from '../adapter.js';
import { httpRequest } from '../http.js';
import { siteUrl, type Credentials } from './credentials.js';
import type { Fields } from './protocol.js';

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
/** The site honours a ticket for 30 minutes. Renewing it earlier leaves modules time to use theirs. */
const TICKET_LIFETIME_MS = 25 * MINUTE_MS;
const REQUEST_INTERVAL_MS = 1000;
const MAX_PROFILES_PER_HOUR = 199;
const MAX_WAITING_REQUESTS = 60;
const STALE_TICKET = /invalid ticket|ticket.{0,40}expired|expired.{0,40}ticket/i;

export class Site {
  /** A new ticket voids the older ones, so the chat and every module share this one. */
  private current?: { ticket: string; issued: number };
  private fetching?: Promise<string>;
  private refusal?: FatalError;
  private lastRequest = -Infinity;
  private lastRenewal = -Infinity;
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  constructor(
    private readonly credentials: Credentials,
    private readonly context: AdapterContext,
  ) {}

  get account(): string {
    return this.credentials.username;
  }

  async ticket(signal?: AbortSignal): Promise<string> {
    // Too many attempts lock the account for an hour.
    if (this.refusal) throw this.refusal;
    if (this.current && this.context.clock.now() - this.current.issued < TICKET_LIFETIME_MS)
      return this.current.ticket;
    this.fetching ??= this.fetchTicket(signal).finally(() => (this.fetching = undefined));
    return this.fetching;
  }

  /** Discards a ticket that was refused, unless a newer one has replaced it already. */
  forget(ticket: string): void {
    if (this.current?.ticket === ticket) this.current = undefined;
  }

  /** Calls `/json/api/NAME.php` in its turn, and gives the answer without its empty `error`. */
  async call(endpoint: string, fields: Record<string, string>): Promise<Fields> {
    if (this.waiting >= MAX_WAITING_REQUESTS) {
      throw new RefusedError(
        `${MAX_WAITING_REQUESTS} requests to F-List are waiting already, and it allows one a second. Await each before the next.`,
      );
    }
    if (endpoint === 'character-data') this.checkProfileQuota();
    this.waiting++;
    const answer = this.queue.then(() => this.callNow(endpoint, fields)).finally(() => this.waiting--);
    this.queue = answer.catch(() => undefined);
    return answer;
  }

  private async callNow(endpoint: string, fields: Record<string, string>): Promise<Fields> {
    const { clock, state } = this.context;
    await this.waitForInterval();
    const ticket = endpoint === 'mapping-list' ? undefined : await this.ticket();
    await this.waitForInterval();
    if (endpoint === 'character-data')
      state.set('profile-requests', [...this.checkProfileQuota(), clock.now()]);
    const form = ticket ? { ...fields, account: this.account, ticket } : fields;
    const { error, ...answer } = await this.post(`api/${endpoint}`, form);
    if (!error) return answer;
    // Each renewal is a login attempt, so an endpoint that refuses every ticket must not cause one per call.
    if (ticket && STALE_TICKET.test(asString(error)) && clock.monotonic() - this.lastRenewal >= MINUTE_MS) {
      this.lastRenewal = clock.monotonic();
      this.forget(ticket);
      return this.callNow(endpoint, fields);
    }
    throw new RefusedError(`F-List refused ${endpoint}: ${asString(error)}`);
  }

  /** Throws if the hourly quota is used up, or returns the request times. They are stored to survive a restart. */
  private checkProfileQuota(): number[] {
    const now = this.context.clock.now();
    const recent = (this.context.state.get<number[]>('profile-requests') ?? []).filter(
      (time) => now - time < HOUR_MS,
    );
    if (recent.length < MAX_PROFILES_PER_HOUR) return recent;
    const minutes = Math.ceil((recent[0]! + HOUR_MS - now) / MINUTE_MS);
    throw new RefusedError(
      `F-List allows ${MAX_PROFILES_PER_HOUR} profile requests an hour, and they are used up. Try again in ${minutes} min.`,
    );
  }

  private async waitForInterval(): Promise<void> {
    const { clock } = this.context;
    const left = (): number => this.lastRequest + REQUEST_INTERVAL_MS - clock.monotonic();
    while (left() > 0) await sleep(clock, left());
  }

  private async fetchTicket(signal?: AbortSignal): Promise<string> {
    const { username: account, password } = this.credentials;
    const form = { account, password, no_characters: 'true', no_friends: 'true', no_bookmarks: 'true' };
    const answer = await this.post('getApiTicket', form, signal);
    const ticket = asString(answer.ticket);
    if (ticket) {
      this.context.addSecret(ticket);
      this.current = { ticket, issued: this.context.clock.now() };
      return ticket;
    }
    if (!answer.error) throw new Error('F-List answered the login with neither a ticket nor an error');
    this.refusal = new FatalError(
      `F-List refused the login: "${asString(answer.error)}" Check "username" (the account, not the character) and "password".`,
      { credentialsRefused: true },
    );
    throw this.refusal;
  }

  private async post(path: string, form: Record<string, string>, signal?: AbortSignal): Promise<Fields> {
    const response = await httpRequest(`${siteUrl(this.credentials)}/json/${path}.php`, {
      method: 'POST',
      body: new URLSearchParams(form),
      signal,
    }).finally(() => (this.lastRequest = this.context.clock.monotonic()));
    const answer = response.json();
    if (response.ok && isRecord(answer)) return answer;
    throw new Error(`F-List answered ${path} with ${response.ok ? 'no JSON' : `HTTP ${response.status}`}`);
  }
}
