import { randomBytes, scryptSync } from 'node:crypto';
import type { Clock } from '../util/clock.js';
import type { FatalError } from '../util/errors.js';
import { asRecord } from '../util/json.js';
import type { KeyValueState } from '../util/key-value-state.js';

/** Sites lock an account that keeps trying a wrong password. */
const PASSWORD_RETRY_MS = 3_600_000;
const KEY = 'refused';

interface Stored {
  at: number;
  reason: string;
  salt: string;
  fingerprint: string;
  /** Without this, it is a refused password, which may be tried again after an hour. */
  forGood?: boolean;
}

/** The part of the credentials whose change needs a new connection. */
export function withoutRooms(credentials: unknown): object {
  const { rooms, ...login } = asRecord(credentials);
  return login;
}

export const reconnectCommand = (account: string): string => `"bulkhead reconnect ${account}"`;

export const explainLift = (reason: string): string =>
  `The owner has lifted the account's stop. It had stopped because: ${reason}`;

/** Remembers why a network stopped an account, so that a restart does not try that login again. It stores no credentials. */
export class StoredStop {
  constructor(
    private readonly state: KeyValueState,
    private readonly clock: Clock,
  ) {}

  remember(credentials: unknown, reason: string, { credentialsRefused }: FatalError): void {
    const salt = randomBytes(16).toString('hex');
    const fingerprint = fingerprintOf(withoutRooms(credentials), salt);
    const stored: Stored = { at: this.clock.now(), reason, salt, fingerprint, forGood: !credentialsRefused };
    this.state.set(KEY, stored);
  }

  /** Says why these credentials must not be tried now, or gives `undefined` if they may be. */
  reasonNotToTry(credentials: unknown): string | undefined {
    const stored = this.state.get<Stored>(KEY);
    if (!stored) return undefined;
    // A refusal that version 0.1.0 stored covers the rooms too.
    const isSameLogin = [withoutRooms(credentials), credentials].some(
      (login) => fingerprintOf(login, stored.salt) === stored.fingerprint,
    );
    if (isSameLogin && stored.forGood)
      return `${stored.reason} That was at ${new Date(stored.at).toISOString()}.`;
    const leftMs = PASSWORD_RETRY_MS - Math.abs(this.clock.now() - stored.at);
    if (isSameLogin && leftMs > 0) {
      const minutes = Math.ceil(leftMs / 60_000);
      return `${stored.reason} The same credentials are not tried again for ${minutes} more minute(s); change them, or wait.`;
    }
    this.lift();
    return undefined;
  }

  /** Gives the reason that was stored, if any. */
  lift(): string | undefined {
    const stored = this.state.get<Stored>(KEY);
    if (stored) this.state.delete(KEY);
    return stored?.reason;
  }
}

const fingerprintOf = (login: unknown, salt: string): string =>
  scryptSync(JSON.stringify(login), salt, 32).toString('hex');
