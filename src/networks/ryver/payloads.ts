// What waits in the outbox. It is stored, so fields may be added but never changed.
import type { OutgoingFile } from '../../api/spans.js';
import type { Json } from '../../util/json.js';
import type { Part } from '../adapter.js';

/** A chat as `findChat` takes it. */
export type Address = { jid: string } | { user: string } | { room: string };

/** A file or link that Ryver already has. */
export type StoredFile = { id: number; fileName: string; url: string; fileSize?: number; type?: string };

export type MessagePayload = {
  kind: 'message';
  to: Address;
  /** Markdown. An edit without it keeps the text. */
  text?: string;
  /** The key of the message to change. */
  edit?: string;
  createSource?: { displayName: string; avatar: string } | null;
  attachment?: StoredFile | null;
  upload?: OutgoingFile;
  /** Use REST even where the socket would do. */
  rest?: true;
};

export type Payload =
  | MessagePayload
  | { kind: 'delete'; to: Address; key: string }
  /** An `optional` frame is not waited for, and may be refused. */
  | { kind: 'frame'; frame: { type: string; [field: string]: Json }; optional?: true }
  /** Creates a topic, reply, task or comment. The receipt's `data` is the new record. */
  | { kind: 'post'; collection: string; body: object; query?: Record<string, string> };

export function partOf(payload: Payload): Part {
  // An edit or a deletion does no harm if it arrives twice.
  const idempotent = payload.kind === 'delete' || (payload.kind === 'message' && payload.edit !== undefined);
  return { payload: payload as Json, ...(idempotent && { idempotent }) };
}

/** The `data` of a message's receipt. */
export type Sent = { jid: string; hasFile?: true };
