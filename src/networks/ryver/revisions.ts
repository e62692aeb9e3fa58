// Edits and deletes what the bot has sent.
import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError } from '../../util/errors.js';
import type { Part } from '../adapter.js';
import { partOf, type MessagePayload, type Sent } from './payloads.js';

type SentPart = Sent & { key: string };

/** The parts of a message that still exist. Its latest edit may have deleted parts, whose receipts have no id. */
export function remainingParts(receipts: Receipt[], edited?: Receipt[]): SentPart[] {
  if (receipts.length === 0 || receipts.some(({ id }) => !id)) {
    throw new RefusedError('Ryver gave no id for that message, so it cannot be changed.');
  }
  return (edited ?? receipts).flatMap(({ id, data }) => (id ? { ...(data as Sent), key: id } : []));
}

/** Changes the parts in turn, and deletes those left over. */
export function composeEdit(parts: SentPart[], replacements: MessagePayload[]): Part[] {
  if (replacements.length > parts.length) {
    throw new RefusedError(
      `The new text needs ${replacements.length} messages, but there are only ${parts.length} to edit. Shorten it, or send it anew.`,
    );
  }
  const edits = replacements.map((payload, index) => {
    const { jid, key, hasFile } = parts[index]!;
    return partOf({ ...payload, to: { jid }, edit: key, attachment: hasFile ? null : undefined });
  });
  return [...edits, ...composeDelete(parts.slice(edits.length))];
}

export function composeDelete(parts: SentPart[]): Part[] {
  return parts.map(({ jid, key }) => partOf({ kind: 'delete', to: { jid }, key }));
}
