import { codeOf } from '../util/errors.js';
import { asRecord, parseJson } from '../util/json.js';
import { version } from '../util/package.js';
import { endpointOf } from './endpoint.js';
import { proxyFor } from './proxy.js';

export const USER_AGENT = `Bulkhead/${version} (bulkhead-bot)`;

const MAX_REDIRECTS = 5;
const NEVER_CONNECTED = new Set([
  'ECONNREFUSED',
  'ENOTFOUND',
  'EAI_AGAIN',
  'UND_ERR_CONNECT_TIMEOUT',
  'ERR_PROXY',
]);

export interface HttpRequest {
  method?: string;
  headers?: Record<string, string>;
  /** Headers that hold credentials. They are left out once a redirect leaves the first origin. */
  secretHeaders?: Record<string, string>;
  body?: string | URLSearchParams | FormData;
  signal?: AbortSignal;
  /** For the whole exchange, in milliseconds; 30 s by default. */
  timeout?: number;
  /** 32 MB by default. */
  maxBytes?: number;
}

export interface HttpResponse {
  status: number;
  ok: boolean;
  headers: Headers;
  bytes: Buffer;
  /** `undefined` where the body is not JSON. */
  json(): unknown;
}

/** `fetch` with a deadline and a size limit, through the proxy if one is set. */
export async function httpRequest(url: string | URL, request: HttpRequest = {}): Promise<HttpResponse> {
  const { timeout = 30_000, maxBytes = 32 * 1024 * 1024 } = request;
  const { host } = new URL(url);
  const controller = new AbortController();
  const abort = (): void => controller.abort(request.signal?.reason);
  const timer = setTimeout(() => {
    controller.abort(new Error(`${host} gave no answer within ${timeout / 1000} s`));
  }, timeout);
  request.signal?.addEventListener('abort', abort);
  try {
    request.signal?.throwIfAborted();
    const response = await openResponse(url, { ...request, signal: controller.signal });
    const { status, ok, headers } = response;
    const bytes = await readBody(response, maxBytes);
    return { status, ok, headers, bytes, json: () => parseJson(bytes.toString()) };
  } finally {
    clearTimeout(timer);
    request.signal?.removeEventListener('abort', abort);
  }
}

/** Gives the response with its body unread. Only a GET follows redirects, since a body may hold a password. */
export async function openResponse(
  url: string | URL,
  request: Omit<HttpRequest, 'timeout' | 'maxBytes'>,
): Promise<Response> {
  const { method = 'GET', body, signal } = request;
  const first = new URL(url);
  for (let target = first, hops = 0; ; hops++) {
    const secrets = target.origin === first.origin ? request.secretHeaders : undefined;
    const headers = { 'User-Agent': USER_AGENT, ...request.headers, ...secrets };
    const init: RequestInit = { method, headers, body, redirect: 'manual', signal };
    const proxy = proxyFor(endpointOf(target));
    const response = await (proxy ? (await proxy).fetch(target, init) : fetch(target, init));
    const location =
      response.status >= 300 && response.status < 400 ? response.headers.get('location') : null;
    if (location === null || method !== 'GET' || hops === MAX_REDIRECTS) return response;
    await response.body?.cancel();
    target = new URL(location, target);
  }
}

async function readBody(response: Response, maxBytes: number): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += piece.length;
    if (size > maxBytes) throw new Error(`the response is larger than the limit of ${maxBytes} bytes`);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/**
 * The wait in milliseconds that a response's `Retry-After` asks for, if it has a readable one. A date in it is
 * measured against the response's own `Date`, since our clock may be wrong, and against `now` where that is missing.
 */
export function retryAfterMs(headers: Headers, now: number): number | undefined {
  const value = headers.get('retry-after')?.trim() ?? '';
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  // Date.parse takes "-5" for a year, and every HTTP date begins with the name of a day.
  const until = /^[a-z]/i.test(value) ? Date.parse(value) : NaN;
  if (Number.isNaN(until)) return undefined;
  return Math.max(0, until - (Date.parse(headers.get('date') ?? '') || now));
}

/** Whether a request failed before it could reach the server, so that another try repeats nothing. */
export function neverConnected(error: unknown): boolean {
  return NEVER_CONNECTED.has(codeOf(asRecord(error).cause ?? error) ?? '');
}
