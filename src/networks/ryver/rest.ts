import { sleep, type Clock } from '../../util/clock.js';
import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asArray, asRecord, asString, isRecord } from '../../util/json.js';
import { httpRequest, neverConnected, retryAfterMs, type HttpResponse } from '../http.js';
import { AS_JSON, queryString, rowsOf, unwrap, type Params } from './odata.js';
import type { Paging } from './types/records.js';

const INFO = 'Ryver.Info()';
export const LOGIN = "User.Login(client='Bulkhead')";
const PAGE_SIZE = 50;
const MAX_RATE_LIMIT_WAIT_MS = 60_000;
const DEFAULT_PAUSE_MS = 5000;
const MIN_PAUSE_MS = 1000;
const MAX_PAUSE_MS = 3_600_000;
const UPLOAD_TIMEOUT_MS = 120_000;
/** The `Date` header has whole seconds and takes time to arrive, so a smaller difference means nothing. */
const MIN_SKEW_MS = 5000;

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
    private readonly maxWaitMs = MAX_RATE_LIMIT_WAIT_MS,
  ) {}

  /** The same account, for work that ends with `signal` and waits out a rate limit for at most `maxWaitMs`. */
  within(signal: AbortSignal | undefined, maxWaitMs = MAX_RATE_LIMIT_WAIT_MS): Rest {
    return new Rest(this.account, this.server, signal, maxWaitMs);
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

  /**
   * Pages through a list. Ryver may give fewer rows than asked for, so an empty page ends it. A short page does so
   * only where a `limit` or a larger `pageSize` set its size, and not if it was cut to Ryver's usual size.
   */
  async *list<Row>(
    path: string,
    query: Params = {},
    paging: Paging = {},
    pageSize = PAGE_SIZE,
  ): AsyncGenerator<Row> {
    let { skip = 0, limit: left = Infinity } = paging;
    if (![skip, left].every((count) => count >= 0 && Math.floor(count) === count)) {
      throw new RefusedError('"skip" and "limit" must be whole numbers, 0 or more.');
    }
    for (let previous = new Set<unknown>(); left > 0;) {
      const top = Math.min(left, pageSize);
      const reply = await this.get(path, { ...query, $skip: skip, $top: top });
      if (!Array.isArray(reply)) throw new Error(`The answer to GET ${path} is not a list.`);
      const page = rowsOf(reply);
      // A record added meanwhile pushes rows of the last page into this one, and a server that ignores `$skip`
      // repeats them all.
      const rows = page.filter(({ id }) => id === undefined || !previous.has(id)).slice(0, left);
      if (rows.length === 0) return;
      yield* rows as Row[];
      const isShort = page.length < top && page.length !== PAGE_SIZE;
      if (isShort && (top === left || pageSize > PAGE_SIZE)) return;
      previous = new Set(page.map(({ id }) => id));
      skip += page.length;
      left -= rows.length;
    }
  }

  private async request<Reply>(method: string, path: string, query?: Params, body?: object): Promise<Reply> {
    const { clock } = this.account;
    const deadline = clock.monotonic() + this.maxWaitMs;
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
        clock.monotonic() + Math.min(Math.max(asked ?? DEFAULT_PAUSE_MS, MIN_PAUSE_MS), MAX_PAUSE_MS);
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
      timeout: isUpload ? UPLOAD_TIMEOUT_MS : undefined,
      signal: this.signal,
    }).catch((error: unknown) => {
      if (!neverConnected(error)) throw error;
      throw new UnreachableError(
        `${origin} cannot be reached (${messageOf(asRecord(error).cause ?? error)})`,
      );
    });
    const skew = Date.parse(response.headers.get('date') ?? '') - clock.now();
    this.server.skew = Math.abs(skew) >= MIN_SKEW_MS ? skew : 0;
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
export class UnreachableError extends Error {}

export const isNotFound = (error: unknown): boolean => error instanceof RefusedError && error.status === 404;

/** Reads a reply with a status of success, which may still be an error, or a web page from something in between. */
function read(response: HttpResponse, method: string, path: string): unknown {
  const reply = response.json();
  if (isRecord(asRecord(reply).error)) {
    throw new RefusedError(`Ryver refused ${method} ${path}${reasonIn(response)}`);
  }
  const isPage = /^\s*</.test(response.bytes.toString('utf8', 0, 100));
  if (reply !== undefined || (method !== 'GET' && !isPage)) return unwrap(reply);
  throw new Error(
    `The answer to ${method} ${path} is not JSON. Is "org" or "url" in credentials.json right?`,
  );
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
