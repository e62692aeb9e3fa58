// The payloads that wait in the outbox, and the data of their receipts. Every later release must still read both.
import type { OutgoingFile } from '../../api/spans.js';
import type { Json } from '../../util/json.js';

/** A status's fields, under the API's own names. */
export type StatusFields = {
  status: string;
  visibility?: string;
  in_reply_to_id?: string;
  spoiler_text?: string;
  sensitive?: boolean;
  language?: string;
  local_only?: boolean;
  media_ids?: string[];
  allowed_mentions?: string[];
  poll?: { options: string[]; expires_in: number; multiple: boolean; hide_totals: boolean };
};

export type StatusPayload = {
  op: 'status';
  fields: StatusFields;
  /** The `acct` that it starts by mentioning, which an edit must keep. */
  to?: string;
  /** The status to change, instead of posting a new one. */
  replaces?: string;
  /** The status is no reply, and has a parent only to pass the reader's filter. It is sent even if that is gone. */
  parentOptional?: boolean;
};

export type RequestPayload = {
  op: 'request';
  method: string;
  path: string;
  params?: Record<string, Json>;
  /** It deletes one status of a thread. If that one is gone already, the others must still be deleted. */
  mayBeGone?: boolean;
};

/** Uploads come just before the status that shows them. */
export type Payload = StatusPayload | RequestPayload | { op: 'upload'; file: OutgoingFile };

/** The `data` of a receipt. */
export type ReceiptData = {
  /** The instance's answer. */
  json?: Json;
  to?: string;
  /** The files of this message that are uploaded so far. */
  uploads?: { id: string; ready: boolean }[];
};
