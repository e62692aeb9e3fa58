import { randomBytes, scryptSync } from 'node:crypto';
import type { Clock } from '../util/clock.js';
import type { KeyValueState } from '../util/key-value-state.js';

/** Sites lock an account that keeps trying a wrong password. */
const RETRY_AFTER_MS = 3_600_000;

interface Refusal {
  at: number;
  reason: string;
  salt: string;
  fingerprint: string;
}

/** Remembers for an hour that these credentials were refused, without storing them. */
export class RefusedCredentials {
  constructor(
    private readonly state: KeyValueState,
    private readonly clock: Clock,
    private readonly credentials: unknown,
  ) {}

  remember(reason: string): void {
    const salt = randomBytes(16).toString('hex');
    const refusal: Refusal = { at: this.clock.now(), reason, salt, fingerprint: this.fingerprint(salt) };
    this.state.set('refused', refusal);
  }

  /** Says why the credentials must not be tried now, or gives `undefined` if they may be. */
  reasonNotToTry(): string | undefined {
    const refusal = this.state.get<Refusal>('refused');
    if (!refusal) return undefined;
    const age = Math.abs(this.clock.now() - refusal.at);
    if (age < RETRY_AFTER_MS && refusal.fingerprint === this.fingerprint(refusal.salt)) {
      const minutes = Math.ceil((RETRY_AFTER_MS - age) / 60_000);
      return `${refusal.reason} The same credentials are not tried again for ${minutes} more minute(s); change them, or wait.`;
    }
    this.state.delete('refused');
    return undefined;
  }

  private fingerprint(salt: string): string {
    return scryptSync(JSON.stringify(this.credentials), salt, 32).toString('hex');
  }
}
