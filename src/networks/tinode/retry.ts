import { backoffDelay } from '../../util/backoff.js';
import { sleep } from '../../util/clock.js';
import { messageOf, RefusedError } from '../../util/errors.js';
import type { AdapterContext } from '../adapter.js';

/** The wait after that many failures in a row. */
export const retryDelayMs = (failures: number): number => backoffDelay(failures, 1000, 60_000);

/** "Request timeout" and "too many requests", which a proxy in front of the server may answer. */
const TEMPORARY_STATUSES = [408, 429];

/** Whether the error is a refusal that another try would meet again. A fault of the server, from 500 up, may pass. */
export function isPermanent(error: unknown): boolean {
  if (!(error instanceof RefusedError)) return false;
  const { status = 0 } = error;
  return status < 500 && !TEMPORARY_STATUSES.includes(status);
}

/**
 * Repeats background work until it succeeds, is refused or `signal` aborts, and never rejects.
 * `what` completes "Could not …".
 */
export async function retryInBackground(
  { clock, log }: Pick<AdapterContext, 'clock' | 'log'>,
  signal: AbortSignal,
  what: string,
  work: () => Promise<unknown>,
): Promise<void> {
  for (let failures = 1; !signal.aborted; failures++) {
    try {
      await work();
      return;
    } catch (error) {
      if (signal.aborted) return;
      const final = isPermanent(error);
      const next = final ? '' : ` Trying again in ${retryDelayMs(failures) / 1000} s.`;
      log.warn(`Could not ${what}: ${messageOf(error).replace(/\.$/, '')}.${next}`);
      if (final) return;
      await sleep(clock, retryDelayMs(failures), signal);
    }
  }
}
