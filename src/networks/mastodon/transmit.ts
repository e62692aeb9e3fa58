import type { OutgoingFile } from '../../api/spans.js';
import type { Receipt } from '../../protocol/receipt.js';
import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import type { Attempt } from '../adapter.js';
import type { HttpResponse } from '../http.js';
import { jsonOf, SELF_PATH, type Client } from './client.js';
import type { Limits } from './instance.js';
import type { ReceiptData, Payload, RequestPayload, StatusFields, StatusPayload } from './payload.js';

const RETRY_STEP_MS = 1000;
const MAX_RETRY_MS = 10_000;

/** One attempt to send one part. It is abandoned when `signal` aborts. */
export class Transmission {
  private readonly uploads: NonNullable<ReceiptData['uploads']>;

  constructor(
    private readonly client: Client,
    private readonly limits: Limits,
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
    const id = idIn(response);
    const json = response.json() as Json;
    if (replaces === undefined) await this.checkPosted(id, asRecord(json), params, to);
    return { id, data: { json, to } as Json };
  }

  /** An instance posts a status without a mention or a poll that it cannot make. Such a status is taken back. */
  private async checkPosted(
    id: string,
    posted: Record<string, unknown>,
    sent: StatusFields,
    to?: string,
  ): Promise<void> {
    let error: RefusedError;
    if (sent.visibility === 'direct' && to !== undefined && !mayReach(posted, to)) {
      error = new RefusedError(
        `The instance finds no user @${to}, so the direct message reached nobody.`,
        404,
      );
    } else if (sent.poll && posted.poll === null) {
      error = new RefusedError('The instance left out the poll, so the status was taken back.', 422);
    } else return;
    // The refusal is what the module needs to know, whether or not the deletion works.
    await this.client
      .call('DELETE', `/api/v1/statuses/${id}`, { signal: this.signal })
      .catch(() => undefined);
    throw error;
  }

  private async post(params: StatusFields, parentOptional = false): Promise<HttpResponse> {
    const call = { params, idempotencyKey: this.attempt.key, signal: this.signal };
    const hasOneTry = !this.limits.idempotent;
    // During an outage each status would use up its one try, so they wait until the instance answers a read.
    if (hasOneTry && this.client.isFailing) await this.readBeforePost(SELF_PATH);
    try {
      return await this.client.call('POST', '/api/v1/statuses', call);
    } catch (error) {
      // Unlike a 502 or a 504, a 503 says that the request was not taken up.
      if (hasOneTry && asRecord(error).status === 503) throw this.retryLater(messageOf(error));
      if (!parentOptional || !isRefusal(error, 404)) throw error;
      return this.post({ ...params, in_reply_to_id: undefined });
    }
  }

  private async put(id: string, fields: StatusFields): Promise<HttpResponse> {
    const { visibility, in_reply_to_id, allowed_mentions, local_only, ...params } = fields;
    const path = `/api/v1/statuses/${id}`;
    try {
      return await this.client.call('PUT', path, { params, signal: this.signal });
    } catch (error) {
      // GoToSocial refuses an edit that changes nothing, and only its words tell that from other refusals.
      const isUnchanged = isRefusal(error, 422) && messageOf(error).includes('status was not changed');
      if (!isUnchanged) throw error;
      return this.client.call('GET', path, { signal: this.signal });
    }
  }

  /** Throws `RetryError` while media is being processed, so that the sender serves other chats meanwhile. */
  private async checkProcessed(): Promise<void> {
    for (const { id } of this.uploads.filter(({ ready }) => !ready)) {
      const { status } = await this.readBeforePost(`/api/v1/media/${id}`);
      if (status === 206) throw this.retryLater('the instance is still processing the media');
    }
  }

  /** If this read fails, the status has not been sent yet, so another try is safe on any server. */
  private async readBeforePost(path: string): Promise<HttpResponse> {
    try {
      return await this.client.call('GET', path, { signal: this.signal });
    } catch (error) {
      const isClassified = [RefusedError, FatalError, RetryError].some((type) => error instanceof type);
      throw isClassified ? error : this.retryLater(messageOf(error));
    }
  }

  private retryLater(reason: string): RetryError {
    return new RetryError(reason, Math.min(RETRY_STEP_MS * this.attempt.number, MAX_RETRY_MS), 'chat');
  }

  private async request({ method, path, params, mayBeGone }: RequestPayload): Promise<Receipt> {
    try {
      const call = { params, idempotencyKey: this.attempt.key, signal: this.signal };
      return { data: { json: jsonOf(await this.client.call(method, path, call)) } satisfies ReceiptData };
    } catch (error) {
      // An earlier try may have deleted it, and lost the answer.
      const expectsGone = method === 'DELETE' && (mayBeGone || this.attempt.number > 1);
      if (expectsGone && isRefusal(error, 404) && (await this.isGone(path))) return { data: {} };
      throw error;
    }
  }

  /** A deletion also gets 404 for somebody else's status, and from a server that cannot delete. */
  private async isGone(path: string): Promise<boolean> {
    try {
      await this.client.call('GET', path, { signal: this.signal });
      return false;
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      return true;
    }
  }
}

function isRefusal(error: unknown, status: number): boolean {
  return error instanceof RefusedError && error.status === status;
}

/** Whether a posted status may be readable by `acct`. The domain is not compared, as an account can have several. */
function mayReach({ mentions, account }: Record<string, unknown>, acct: string): boolean {
  const nameIn = (text: string): string => text.replace(/^@/, '').split('@')[0]!.toLowerCase();
  if (!Array.isArray(mentions)) return true;
  // snac leaves the author out of `mentions`, even in a note to self.
  if (asRecord(account).acct === acct) return true;
  return mentions.some((mention) => nameIn(asString(asRecord(mention).acct)) === nameIn(acct));
}

function idIn(response: HttpResponse): string {
  const { id } = asRecord(response.json());
  if (typeof id !== 'string') throw new Error('the instance answered without an id');
  return id;
}
