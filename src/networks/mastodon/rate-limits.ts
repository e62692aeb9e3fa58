import type { Clock } from '../../util/clock.js';
import { RetryError } from '../../util/errors.js';
import { retryAfterMs } from '../http.js';

/**
 * The limits that Mastodon counts separately. Every call also counts towards `all`.
 * `actions` stands for any other write, so that a limit which is not listed here never stops the bot from reading.
 */
type Bucket = 'all' | 'posts' | 'uploads' | 'deletions' | 'follows' | 'pages' | 'actions';

const GENERAL_LIMIT_CALLS = 300;
/** Five minutes, plus one second because the `Date` header is rounded down. */
const GENERAL_WINDOW_MS = 301_000;
const MIN_WAIT_MS = 1000;
const DEFAULT_WAIT_MS = 60_000;
const MAX_WAIT_MS = 24 * 3600_000;

export class RateLimitError extends RetryError {
  constructor(bucket: Bucket, delay: number) {
    super(
      `Mastodon's rate limit for ${bucket === 'all' ? 'all calls' : bucket} resets in ${Math.ceil(delay / 1000)} s`,
      delay,
      // Running out of uploads or follows is no reason to stop answering.
      bucket === 'all' || bucket === 'posts' ? 'account' : 'chat',
    );
  }
}

export function bucketOf(method: string, { pathname, searchParams }: URL): Bucket {
  if (method === 'GET') {
    return ['min_id', 'max_id', 'since_id'].some((key) => searchParams.has(key)) ? 'pages' : 'all';
  }
  if (/\/statuses\/[^/]+$/.test(pathname)) return method === 'DELETE' ? 'deletions' : 'posts';
  if (pathname.endsWith('/unreblog')) return 'deletions';
  if (method !== 'POST') return 'actions';
  if (pathname.endsWith('/statuses') || pathname.endsWith('/reblog')) return 'posts';
  if (pathname.endsWith('/media')) return 'uploads';
  return pathname.endsWith('/follow') ? 'follows' : 'actions';
}

/** Remembers which limits are used up, so that no call is made that is bound to be refused. */
export class RateLimits {
  private readonly resets = new Map<Bucket, number>();

  constructor(private readonly clock: Clock) {}

  /** Throws `RateLimitError` while such a call has to wait. */
  check(bucket: Bucket): void {
    for (const each of [bucket, 'all'] as const) {
      const left = (this.resets.get(each) ?? 0) - this.clock.monotonic();
      if (left > 0) throw new RateLimitError(each, left);
    }
  }

  /** Takes note of a response, and throws `RateLimitError` for a 429. */
  observe(bucket: Bucket, status: number, headers: Headers): void {
    if (status !== 429 && headers.get('x-ratelimit-remaining') !== '0') return;
    const delay = this.untilReset(headers);
    // The headers do not say which limit they describe. If they fit the limit for all calls, assume that one.
    const general =
      delay <= GENERAL_WINDOW_MS && Number(headers.get('x-ratelimit-limit')) >= GENERAL_LIMIT_CALLS;
    const exhausted = general ? 'all' : bucket;
    this.resets.set(exhausted, this.clock.monotonic() + delay);
    if (status === 429) throw new RateLimitError(exhausted, delay);
  }

  private untilReset(headers: Headers): number {
    // Measured by the server's clock, since ours may be wrong.
    const now = Date.parse(headers.get('date') ?? '') || this.clock.now();
    const stated = Date.parse(headers.get('x-ratelimit-reset') ?? '') - now;
    // Mastodon sends no Retry-After, but a proxy in front of it may.
    const delay = Number.isNaN(stated) ? (retryAfterMs(headers, now) ?? DEFAULT_WAIT_MS) : stated;
    return Math.min(Math.max(delay, MIN_WAIT_MS), MAX_WAIT_MS);
  }
}
