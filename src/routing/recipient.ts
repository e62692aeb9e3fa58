import type { Manifest } from '../protocol/manifest.js';
import type { Gate } from './gate.js';
import type { ChatContext } from './chat-settings.js';
import type { SharedBatch } from './shared-batch.js';

/** The module name that the daemon itself uses in the logs and the outbox. */
export const DAEMON = 'bulkhead';

/** A module, as routing sees it. */
export interface Recipient {
  readonly name: string;
  /** `undefined` during the first load. The module is then sent every frame, and its thread filters them. */
  readonly manifest: Manifest | undefined;
  /** `null` means every account. */
  readonly accounts: readonly string[] | null;
  /** When the module's file disappeared. A renamed module briefly exists twice, which is no conflict to warn of. */
  readonly missingSince?: number;
  /** Set while the module exports a `gate`. */
  readonly gate?: Gate;
  enqueue(batch: SharedBatch): void;
}

export const serves = (recipient: Pick<Recipient, 'accounts'>, account: string): boolean =>
  recipient.accounts?.includes(account) ?? true;

export const servesChat = (recipient: Recipient, { account, switchedOff }: ChatContext): boolean =>
  serves(recipient, account) && !switchedOff.has(recipient.name);
