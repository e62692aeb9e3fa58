import { sleep, type Clock } from '../../util/clock.js';
import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asArray, asRecord, asString, isRecord } from '../../util/json.js';
import { httpRequest, neverConnected, retryAfterMs, type HttpResponse } from '../http.js';
import { AS_JSON, queryString, rowsOf, unwrap, type Params } from './odata.js';
import type { Paging } from './types/records.js';

const INFO = 'Ryver.Info()';
export const LOGIN = "User.Login(client='Bulkhead')";
const PAGE_SIZE = 50;
const PATIENCE = 60_000;
const DEFAULT_PAUSE = 5000;
const LONGEST_PAUSE = 3_600_000;
const UPLOAD_TIMEOUT = 120_000;
/** The `Date` header has whole seconds and takes time to arrive, so a smaller difference means nothing. */
const LEAST_SKEW = 5000;

export interface RestAccount {
  origin: string;
  authorization: string;
  clock: Clock;
  /** Told when the credentials are refused, even if the request was one whose failure is otherwise tolerated. */
  onRefused(error: FatalError): void;
}

/** Every REST request goes through here. Replies come back without their envelope. */
export class Rest {
  constructor(
    private readonly account: RestAccount,
    private readonly server = { pausedUntil: 0, skew: 0 },
    private readonly signal?: AbortSignal,
    private readonly patience = PATIENCE,
  ) {}

  /** The same account, for work that ends with `signal` and waits out a rate limit for at most `patience`. */
  within(signal: AbortSignal | undefined, patience = PATIENCE): Rest {
    return new Rest(this.account, this.server, signal, patience);
  }

  /** The time by Ryver's clock, to compare with the times in its records. */
  serverNow(): number {
    return this.account.clock.now() + this.server.skew;
  }

  get<Reply>(path: string, query?: Params): Promise<Reply> {
    return this.request('GET', path, query);
  }

  post<Reply>(path: string, body?: object, query?: Params): Promise<Reply> {
    return this.request('POST', path, query, body);
  }

  /** A POST whose reply says nothing. */
  async run(path: string, body?: object, query?: Params): Promise<void> {
    await this.post(path, body, query);
  }

  async patch(path: string, body: object, query?: Params): Promise<void> {
    await this.request('PATCH', path, query, body);
  }

  async delete(path: string, query?: Params): Promise<void> {
    await this.request('DELETE', path, query);
  }

  async info(): Promise<Record<string, unknown>> {
    return asRecord(await this.get(INFO, AS_JSON));
  }

  /** A relation of the record at `path`. One that stays deferred is empty. */
  async expand<Related>(path: string, field: string, expand = field): Promise<Related | undefined> {
    const related = asRecord(await this.get(path, { $expand: expand, $select: field }))[field];
    if (isRecord(related) && '__deferred' in related) return undefined;
    return (asRecord(related).results ?? related ?? undefined) as Related | undefined;
  }

  /** Ryver may give fewer rows than asked for, so unless `trustedSize` is given only an empty page ends a list. */
  async *list<Row>(
    path: string,
    query: Params = {},
    paging: Paging = {},
    trustedSize?: number,
  ): AsyncGenerator<Row> {
    let { skip = 0, limit: left = Infinity } = paging;
    if (![skip, left].every((count) => count >= 0 && Math.floor(count) === count)) {
      throw new RefusedError('"skip" and "limit" must be whole numbers, 0 or more.');
    }
    for (let previousFirst: unknown; left > 0;) {
      const top = Math.min(left, trustedSize ?? PAGE_SIZE);
      const rows = rowsOf(await this.get(path, { ...query, $skip: skip, $top: top })).slice(0, left);
      // A server that ignores `$skip` would give the same page for ever.
      if (rows.length === 0 || (previousFirst !== undefined && rows[0]?.id === previousFirst)) return;
      yield* rows as Row[];
      if (top === left || (trustedSize && rows.length < top)) return;
      previousFirst = rows[0]?.id;
      skip += rows.length;
      left -= rows.length;
    }
  }

  private async request<Reply>(method: string, path: string, query?: Params, body?: object): Promise<Reply> {
    const { clock } = this.account;
    const deadline = clock.monotonic() + this.patience;
    for (;;) {
      const pause = this.server.pausedUntil - clock.monotonic();
      if (pause > 0) {
        if (this.server.pausedUntil > deadline) {
          const message = `Ryver is limiting requests. Try again in ${Math.ceil(pause / 1000)} s.`;
          throw Object.assign(new RetryError(message, pause), { status: 429 });
        }
        await sleep(clock, pause, this.signal);
      }
      const response = await this.exchange(method, path + queryString(query), body);
      if (response.ok) return read(response, method, path) as Reply;
      const asked = retryAfterMs(response.headers, clock.now());
      if (response.status !== 429 && !(response.status === 503 && asked !== undefined)) {
        throw await this.failure(response, method, path);
      }
      this.server.pausedUntil =
        clock.monotonic() + Math.min(Math.max(asked ?? DEFAULT_PAUSE, 1000), LONGEST_PAUSE);
    }
  }

  private async exchange(method: string, target: string, body?: object): Promise<HttpResponse> {
    const { origin, authorization, clock } = this.account;
    const isUpload = body instanceof FormData;
    const response = await httpRequest(`${origin}/api/1/odata.svc/${target}`, {
      method,
      headers: {
        Accept: 'application/json',
        ...(body && !isUpload && { 'Content-Type': 'application/json' }),
      },
      secretHeaders: { Authorization: authorization },
      body: isUpload ? body : body && JSON.stringify(body),
      timeout: isUpload ? UPLOAD_TIMEOUT : undefined,
      signal: this.signal,
    }).catch((error: unknown) => {
      if (!neverConnected(error)) throw error;
      throw new Unreachable(`${origin} cannot be reached (${messageOf(asRecord(error).cause ?? error)})`);
    });
    const skew = Date.parse(response.headers.get('date') ?? '') - clock.now();
    this.server.skew = Math.abs(skew) >= LEAST_SKEW ? skew : 0;
    return response;
  }

  private async failure(response: HttpResponse, method: string, path: string): Promise<Error> {
    const { status } = response;
    if (status === 401 && (path === INFO || path === LOGIN)) {
      const keys = this.account.authorization.startsWith('Basic') ? '"username" and "password"' : '"token"';
      const error = new FatalError(`Ryver refused the credentials. Check ${keys} in credentials.json.`, {
        credentialsRefused: true,
      });
      this.account.onRefused(error);
      return error;
    }
    // One forbidden operation must not stop the account, so ask whether the credentials themselves still hold.
    if (status === 401) await this.info();
    const message = `Ryver answered ${method} ${path} with HTTP ${status}${reasonIn(response)}`;
    return status < 500 ? new RefusedError(message, status) : Object.assign(new Error(message), { status });
  }
}

/** No connection was made, so the request certainly had no effect. */
export class Unreachable extends Error {}

export const isNotFound = (error: unknown): boolean => error instanceof RefusedError && error.status === 404;

function read(response: HttpResponse, method: string, path: string): unknown {
  const reply = response.json();
  if (reply !== undefined || method !== 'GET') return unwrap(reply);
  throw new Error(`The answer to GET ${path} is not JSON. Is "org" or "url" in credentials.json right?`);
}

function reasonIn(response: HttpResponse): string {
  const error = asRecord(asRecord(response.json()).error);
  const messages = [error, ...asArray(error.details)].map((item) => {
    const { message } = asRecord(item);
    return asString(asRecord(message).value ?? message);
  });
  const reason = messages.filter(Boolean).join('; ').slice(0, 300);
  return reason && `: ${reason}`;
}
