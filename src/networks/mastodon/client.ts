import { backoffDelay } from '../../util/backoff.js';
import { sleep, type Clock } from '../../util/clock.js';
import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import { httpRequest, neverConnected, type HttpResponse } from '../http.js';
import type { Credentials } from './credentials.js';
import type { Params } from './public-types.js';
import { bucketOf, RateLimitError, RateLimits } from './rate-limits.js';

const UPLOAD_TIMEOUT_MS = 180_000;
const UNREACHABLE_RETRY_MS = 5000;
const MAX_RATE_LIMIT_WAITS = 3;
const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 15_000;

export const SELF_PATH = '/api/v1/accounts/verify_credentials';

export interface Call {
  /** The query of a GET; otherwise the body. */
  params?: Params | FormData;
  idempotencyKey?: string;
  signal?: AbortSignal;
}

/** A 4xx answer. */
export class HttpRefusal extends RefusedError {
  /** @param hasErrorBody The answer has Mastodon's JSON error body, so it did not come from a proxy. */
  constructor(
    message: string,
    status: number,
    readonly hasErrorBody: boolean,
  ) {
    super(message, status);
  }
}

export function tokenRefused(host: string): FatalError {
  return new FatalError(
    `${host} refused the access token (401). Copy "Your access token" from Preferences > Development ` +
      'into "access_token", and check that "url" is the address at which you log in.',
    { credentialsRefused: true },
  );
}

/** The instance's REST API. Failures come out as the classes that the sender and the reconnect loop act on. */
export class Client {
  readonly origin: string;
  private readonly authorization: Record<string, string>;
  private readonly limits: RateLimits;
  /** Whether the latest request got a server error, or no answer. */
  isFailing = false;

  constructor(
    credentials: Credentials,
    private readonly clock: Clock,
  ) {
    this.origin = new URL(credentials.url).origin;
    this.authorization = { Authorization: `Bearer ${credentials.access_token}` };
    this.limits = new RateLimits(clock);
  }

  /** Refuses a path that would take the token anywhere but to the instance's API. */
  resolve(path: string): URL {
    const url = path.startsWith('/') && URL.canParse(path, this.origin) && new URL(path, this.origin);
    if (url && url.origin === this.origin && url.pathname.startsWith('/api/')) return url;
    throw new RefusedError('The path must start with /api/, as in /api/v1/bookmarks. It cannot name a host.');
  }

  /** Makes one request, without retrying. */
  async call(
    method: string,
    path: string,
    { params, idempotencyKey, signal }: Call = {},
  ): Promise<HttpResponse> {
    const url = this.resolve(path);
    const headers: Record<string, string> = { Accept: 'application/json' };
    if (idempotencyKey) headers['Idempotency-Key'] = idempotencyKey;
    let body: string | FormData | undefined;
    if (params instanceof FormData) body = params;
    else if (method === 'GET') addQuery(url, params ?? {});
    else if (params) [body, headers['Content-Type']] = [JSON.stringify(params), 'application/json'];

    const bucket = bucketOf(method, url);
    this.limits.check(bucket);
    const timeout = body instanceof FormData ? UPLOAD_TIMEOUT_MS : undefined;
    const request = { method, headers, secretHeaders: this.authorization, body, signal, timeout };
    const response = await httpRequest(url, request).catch((error: Error) => {
      this.isFailing = true;
      if (!neverConnected(error)) throw error;
      throw new RetryError(`${url.host} cannot be reached: ${messageOf(error)}`, UNREACHABLE_RETRY_MS);
    });
    this.isFailing = response.status >= 500;
    this.limits.observe(bucket, response.status, response.headers);
    if (!response.ok) throw errorFor(method, url, response);
    return response;
  }

  /** A GET that waits out the rate limit. */
  async read(path: string, params?: Params, signal?: AbortSignal): Promise<HttpResponse> {
    for (let waits = 0; ; waits++) {
      try {
        return await this.call('GET', path, { params, signal });
      } catch (error) {
        if (!(error instanceof RateLimitError) || waits === MAX_RATE_LIMIT_WAITS) throw error;
        await sleep(this.clock, error.delay, signal);
        signal?.throwIfAborted();
      }
    }
  }

  /** A GET that a write depends on. Like the write, it is retried through an outage, for `timeoutMs`. */
  async readThroughOutage(
    path: string,
    params: Params | undefined,
    timeoutMs: number,
  ): Promise<HttpResponse> {
    const deadline = this.clock.monotonic() + timeoutMs;
    for (let failures = 1; ; failures++) {
      try {
        return await this.read(path, params);
      } catch (error) {
        const delay = backoffDelay(failures, FIRST_RETRY_MS, MAX_RETRY_MS);
        const isFinal = error instanceof RefusedError || error instanceof FatalError;
        if (isFinal || this.clock.monotonic() + delay > deadline) throw error;
        await sleep(this.clock, delay);
      }
    }
  }
}

/** The JSON of a successful answer, or `null` if it has no body. A proxy may answer 200 with a page of its own. */
export function jsonOf(response: HttpResponse): Json {
  const json = response.bytes.length === 0 ? null : response.json();
  if (json === undefined) throw new Error('the instance answered with something other than JSON');
  return json as Json;
}

function addQuery(url: URL, params: Params): void {
  for (const [key, value] of Object.entries(params)) {
    if (value === undefined || value === null) continue;
    const name = Array.isArray(value) && !key.endsWith('[]') ? `${key}[]` : key;
    for (const each of [value].flat()) {
      if (typeof each !== 'string' && typeof each !== 'number' && typeof each !== 'boolean')
        throw new RefusedError(`"${key}" must be a plain value or a list of them.`);
      url.searchParams.append(name, String(each));
    }
  }
}

const HINTS: Record<number, string> = {
  403: " The token may lack a scope for this: see the application's page under Preferences > Development.",
  404: ' What it refers to is gone, or hidden from the bot.',
};

function errorFor(method: string, url: URL, response: HttpResponse): Error {
  const { status } = response;
  if (status === 401) return tokenRefused(url.host);
  // Mastodon translates this text into the account's language, so the status decides what happens next.
  const reason = asString(asRecord(response.json()).error).slice(0, 300);
  const message = `Mastodon answered ${method} ${url.pathname} with ${status}${reason && ` (${reason})`}.`;
  if (status >= 500 || status === 408) return Object.assign(new Error(message), { status });
  const hint = status < 400 ? ' Set "url" to the address that it redirects to.' : (HINTS[status] ?? '');
  return new HttpRefusal(message + hint, status, reason !== '');
}
