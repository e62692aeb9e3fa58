import type { Manifest } from '../protocol/manifest.js';
import type { SharedBatch } from './shared-batch.js';

/** A module, as routing sees it. */
export interface Recipient {
  readonly name: string;
  /** `undefined` during the first load. The module is then sent every frame, and its thread filters them. */
  readonly manifest: Manifest | undefined;
  /** `null` means every account. */
  readonly accounts: readonly string[] | null;
  /** When the module's file disappeared. A renamed module briefly exists twice, which is no conflict to warn of. */
  readonly missingSince?: number;
  enqueue(batch: SharedBatch): void;
}

export const serves = (recipient: Pick<Recipient, 'accounts'>, account: string): boolean =>
  recipient.accounts?.includes(account) ?? true;
