import type { Clock } from '../../util/clock.js';
import { RefusedError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import { RecentMap } from '../../util/recent-map.js';
import { httpRequest, type HttpRequest, type HttpResponse } from '../http.js';
import type { Link } from '../link.js';
import { endpoint } from './credentials.js';
import type { Login } from './login.js';
import type { Request } from './requests.js';
import type { Limits } from './session.js';

/** The server's limit counts the multipart wrapping too, which has the file's name in it. */
const MULTIPART_OVERHEAD_BYTES = 512;
/** The server removes a file that no message has used for about an hour. */
const MAX_UPLOAD_AGE_MS = 30 * 60_000;
const MAX_TRACKED_UPLOADS = 1000;
const TRANSFER_TIMEOUT_MS = 120_000;
const MAX_DOWNLOAD_BYTES = 32 * 1024 * 1024;

export type Upload = { name: string; mime: string; bytes: Uint8Array };

export function checkUpload({ name, bytes }: Upload, { maxFileUploadSize }: Limits): void {
  if (bytes.length === 0) throw new RefusedError(`"${name}" is empty, and Tinode takes no empty files.`);
  const maxBytes = maxFileUploadSize - MULTIPART_OVERHEAD_BYTES - Buffer.byteLength(name);
  if (bytes.length > maxBytes) {
    throw new RefusedError(
      `"${name}" has ${bytes.length} bytes, and the server takes ${maxBytes}. Send less.`,
      413,
    );
  }
}

/** Uploads and downloads files over Tinode's HTTP routes. */
export class Files {
  private readonly uploadedAt = new RecentMap<string, number>(MAX_TRACKED_UPLOADS);

  constructor(
    private readonly login: Login,
    private readonly clock: Clock,
  ) {}

  /** Uploads a file and returns its `ref`, the address at which the server offers it. */
  async upload(file: Upload, link: Link): Promise<string> {
    checkUpload(file, this.login.limits);
    const body = new FormData();
    body.set('file', new Blob([file.bytes], { type: file.mime }), file.name);
    // Without its last slash, the route only redirects.
    const url = endpoint(this.login.credentials, 'v0/file/u/');
    const response = await this.authorised(url, { method: 'POST', body }, link);
    const ref = asString(asRecord(asRecord(asRecord(response.json()).ctrl).params).url);
    if (!response.ok || !ref) throw refusal(`The upload of "${file.name}"`, response);
    this.uploadedAt.set(ref, this.clock.monotonic());
    return ref;
  }

  /** Refuses any but recent uploads. After a `pub` that lists an unknown file, every `pub` in the topic gets a 500. */
  checkUploaded(refs: string[]): void {
    for (const ref of refs) {
      if (this.clock.monotonic() - (this.uploadedAt.get(ref) ?? -Infinity) <= MAX_UPLOAD_AGE_MS) continue;
      throw new RefusedError(
        `"attachments" lists ${ref}, which was not uploaded in the last half hour. Use bot.tinode.upload first.`,
      );
    }
  }

  /**
   * Lists the request's profile picture among its attachments, if it is an upload, or the server would remove it
   * within the hour. Unlike a `pub`, a description may list a file that the server does not hold.
   */
  withPictureListed(request: Request): Request {
    const { code, json, extra } = request;
    const { desc } = code === 'sub' ? asRecord(json.set) : json;
    const ref = asString(asRecord(asRecord(asRecord(desc).public).photo).ref);
    const server = endpoint(this.login.credentials, '');
    const isUpload = ref && URL.canParse(ref, server.href) && new URL(ref, server).origin === server.origin;
    if (code === 'pub' || !isUpload) return request;
    return {
      ...request,
      extra: { ...extra, attachments: [...new Set([ref, ...(extra?.attachments ?? [])])] },
    };
  }

  async download(address: string, anyOrigin: boolean, link: Link): Promise<Uint8Array> {
    const inline = /^data:[^,]*;base64,/.exec(address);
    if (inline) return new Uint8Array(Buffer.from(address.slice(inline[0].length), 'base64'));
    const server = endpoint(this.login.credentials, '');
    const url = URL.canParse(address, server.href) ? new URL(address, server) : undefined;
    if (!url || !/^https?:$/.test(url.protocol))
      throw new RefusedError('The file has no http or https address.');
    const isOwn = url.origin === server.origin;
    if (!isOwn && !anyOrigin) {
      throw new RefusedError(
        `The file is at ${url.origin}, not on the Tinode server. Pass { anyOrigin: true } if you trust its sender.`,
      );
    }
    const maxBytes = Math.max(MAX_DOWNLOAD_BYTES, this.login.limits.maxFileUploadSize);
    const response = isOwn
      ? await this.authorised(url, { maxBytes }, link)
      : await httpRequest(url, { maxBytes, signal: link.signal, timeout: TRANSFER_TIMEOUT_MS });
    if (!response.ok) throw refusal('The download', response);
    return new Uint8Array(response.bytes);
  }

  private async authorised(url: URL, request: HttpRequest, link: Link): Promise<HttpResponse> {
    const attempt = (): Promise<HttpResponse> =>
      httpRequest(url, {
        ...request,
        signal: link.signal,
        timeout: TRANSFER_TIMEOUT_MS,
        secretHeaders: {
          'X-Tinode-APIKey': this.login.credentials.api_key,
          'X-Tinode-Auth': `Token ${this.login.token}`,
        },
      });
    const response = await attempt();
    if (response.status !== 401) return response;
    await this.login.renew(link);
    return attempt();
  }
}

function refusal(what: string, response: HttpResponse): RefusedError {
  const reason = asString(asRecord(asRecord(response.json()).ctrl).text).slice(0, 200) || 'no reason given';
  return new RefusedError(`${what} failed: ${reason} (HTTP ${response.status}).`, response.status);
}
