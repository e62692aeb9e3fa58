// Turns the server's refusals, and those that it would give, into the errors that decide about another try.
import { RefusedError, RetryError } from '../../util/errors.js';
import type { TinodeCtrl } from './protocol.js';
import { retryDelayMs } from './retry.js';

export const hasStatus = (error: unknown, ...statuses: number[]): error is RefusedError =>
  error instanceof RefusedError && statuses.includes(error.status ?? 0);

/** Refuses a frame that is too large, since the server would close the socket on it. */
export function checkSize(bytes: number, { maxMessageSize }: { maxMessageSize: number }): void {
  if (bytes <= maxMessageSize) return;
  throw new RefusedError(
    `The frame has ${bytes} bytes, and the server takes ${maxMessageSize}. Send less.`,
    413,
  );
}

export function throwIfRefused({ code, text, params }: TinodeCtrl, what: string): void {
  if (code < 300 || code === 304) return;
  const missing = Array.isArray(params?.creds) ? ` It wants "cred" with: ${params.creds.join(', ')}.` : '';
  const message = `Tinode refused ${what}: ${text} (${code}).${missing}`;
  throw code === 502 || code === 503
    ? new RetryError(message, retryDelayMs(1))
    : new RefusedError(message, code);
}
