import type { Manifest } from '../protocol/manifest.js';
import type { SharedBatch } from './shared-batch.js';

/** A module, as routing sees it. */
export interface Recipient {
  readonly name: string;
  /** `undefined` while it first loads. It is then sent everything, and its thread picks what it wants. */
  readonly manifest: Manifest | undefined;
  /** `null` means every account. */
  readonly accounts: readonly string[] | null;
  /** When its file was found to be gone. It may have been renamed, and then be its own rival for a moment. */
  readonly missingSince?: number;
  enqueue(batch: SharedBatch): void;
}

export const serves = (recipient: Pick<Recipient, 'accounts'>, account: string): boolean =>
  recipient.accounts?.includes(account) ?? true;
