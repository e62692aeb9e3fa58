import type { OutgoingFile } from '../../api/spans.js';
import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, type Json } from '../../util/json.js';
import type { Attempt } from '../adapter.js';
import type { HttpResponse } from '../http.js';
import type { Client } from './client.js';
import type { ReceiptData, Payload, RequestPayload, StatusPayload } from './payload.js';

const MEDIA_POLL_STEP_MS = 1000;
const MAX_MEDIA_POLL_MS = 10_000;

/** One attempt to send one part. It is abandoned when `signal` aborts. */
export class Transmission {
  private readonly uploads: NonNullable<ReceiptData['uploads']>;

  constructor(
    private readonly client: Client,
    private readonly attempt: Attempt,
    private readonly signal?: AbortSignal,
  ) {
    this.uploads = (attempt.previous?.data as ReceiptData | undefined)?.uploads ?? [];
  }

  send(payload: Payload): Promise<Receipt> {
    if (payload.op === 'upload') return this.upload(payload.file);
    return payload.op === 'status' ? this.status(payload) : this.request(payload);
  }

  private async upload(file: OutgoingFile): Promise<Receipt> {
    const params = new FormData();
    params.set('file', new Blob([Buffer.from(file.base64, 'base64')], { type: file.mime }), file.name);
    if (file.description) params.set('description', file.description);
    const response = await this.client.call('POST', '/api/v2/media', { params, signal: this.signal });
    const uploads = [...this.uploads, { id: idIn(response), ready: response.status === 200 }];
    return { data: { uploads } satisfies ReceiptData };
  }

  private async status({ fields, to, replaces, parentOptional }: StatusPayload): Promise<Receipt> {
    await this.checkProcessed();
    const params = { ...fields };
    if (this.uploads.length > 0) params.media_ids = this.uploads.map(({ id }) => id);
    const { id: previousId, data } = this.attempt.previous ?? {};
    if (previousId !== undefined) {
      params.in_reply_to_id = previousId;
      // Only the head of a thread goes on the public timelines.
      const visibility = params.visibility ?? String(asRecord((data as ReceiptData).json).visibility);
      params.visibility = visibility === 'public' ? 'unlisted' : visibility;
    }
    const response =
      replaces === undefined ? await this.post(params, parentOptional) : await this.put(replaces, params);
    return { id: idIn(response), data: { json: response.json() as Json, to } as Json };
  }

  private async post(params: StatusPayload['fields'], parentOptional = false): Promise<HttpResponse> {
    const call = { params, idempotencyKey: this.attempt.key, signal: this.signal };
    try {
      return await this.client.call('POST', '/api/v1/statuses', call);
    } catch (error) {
      if (!parentOptional || !(error instanceof RefusedError) || error.status !== 404) throw error;
      return this.post({ ...params, in_reply_to_id: undefined });
    }
  }

  private put(id: string, fields: StatusPayload['fields']): Promise<HttpResponse> {
    const { visibility, in_reply_to_id, allowed_mentions, ...params } = fields;
    return this.client.call('PUT', `/api/v1/statuses/${id}`, { params, signal: this.signal });
  }

  /** Throws `RetryError` while media is being processed, so that the sender serves other chats meanwhile. */
  private async checkProcessed(): Promise<void> {
    for (const { id } of this.uploads.filter(({ ready }) => !ready)) {
      const { status } = await this.client.call('GET', `/api/v1/media/${id}`, { signal: this.signal });
      if (status !== 206) continue;
      const wait = Math.min(MEDIA_POLL_STEP_MS * this.attempt.number, MAX_MEDIA_POLL_MS);
      throw new RetryError('the instance is still processing the media', wait, 'chat');
    }
  }

  private async request({ method, path, params }: RequestPayload): Promise<Receipt> {
    try {
      const call = { params, idempotencyKey: this.attempt.key, signal: this.signal };
      const response = await this.client.call(method, path, call);
      return { data: { json: (response.json() ?? null) as Json } satisfies ReceiptData };
    } catch (error) {
      const isGone = method === 'DELETE' && error instanceof RefusedError && error.status === 404;
      // An earlier try deleted it, and its answer was lost.
      if (isGone && this.attempt.number > 1) return { data: {} };
      throw error;
    }
  }
}

function idIn(response: HttpResponse): string {
  const { id } = asRecord(response.json());
  if (typeof id !== 'string') throw new Error('the instance answered without an id');
  return id;
}
