import type { IncomingMessage, ServerResponse } from 'node:http';

const MAX_BODY_BYTES = 1024 * 1024;
/** How long a refused upload is read and thrown away. Closing with unread data would reset the connection and lose the answer. */
const DRAIN_UPLOAD_MS = 2000;
/** A client that takes none of its answer for this long is cut off. */
const RESPONSE_IDLE_TIMEOUT_MS = 30_000;

export interface Reply {
  status: number;
  headers: [string, string][];
  body: Uint8Array | string;
}

export function json(value: unknown, status = 200, headers: Record<string, string> = {}): Reply {
  const usual = { 'content-type': 'application/json; charset=utf-8', 'cache-control': 'no-store' };
  return { status, headers: Object.entries({ ...usual, ...headers }), body: `${JSON.stringify(value)}\n` };
}

/** Thrown to answer with an error. Its message goes to the client. */
export class HttpError extends Error {
  readonly reply: Reply;

  /** @param more Further fields of the answer, beside `error`. */
  constructor(status: number, message: string, headers?: Record<string, string>, more?: object) {
    super(message);
    this.reply = json({ error: message, ...more }, status, headers);
  }

  static notFound(): HttpError {
    return new HttpError(404, 'There is nothing at this address.');
  }
}

/** Gives the one of a path's `methods` that serves the request, or throws a 404 or 405. GET also serves HEAD. */
export function requireMethod({ method }: HttpRequest, methods: string[]): string {
  if (methods.length === 0) throw HttpError.notFound();
  if (methods.includes(method)) return method;
  if (method === 'HEAD' && methods.includes('GET')) return 'GET';
  const allow = [...new Set(methods.flatMap((each) => (each === 'GET' ? [each, 'HEAD'] : each)))].join(', ');
  throw new HttpError(405, `This address takes ${allow}.`, { allow });
}

const tooLarge = (): HttpError => new HttpError(413, 'The body is larger than the limit of 1 MB.');

/** One incoming request, validated and parsed. */
export class HttpRequest {
  readonly method: string;
  readonly url: URL;
  /** The decoded segments: `/a/b` is `['a', 'b']`, and `/` is `['']`. */
  readonly path: string[];

  /** @param sendContinue Tells a client that waits for "100 Continue" to send its body. */
  constructor(
    private readonly incoming: IncomingMessage,
    private readonly sendContinue?: () => void,
  ) {
    const { method = 'GET', url = '/', headers } = incoming;
    this.method = method;
    try {
      const { origin } = new URL(`http://${headers.host ?? 'localhost'}`);
      this.url = new URL(url.startsWith('/') ? origin + url : url);
      this.url.username = this.url.password = '';
      this.path = this.url.pathname.split('/').slice(1).map(decodeURIComponent);
    } catch {
      throw new HttpError(400, 'The address or the Host header is malformed.');
    }
    if (this.maxBodyBytes > MAX_BODY_BYTES) throw tooLarge();
  }

  /** With lower-case names, and repeated where the client repeated them. */
  get headers(): [string, string][] {
    return Object.entries(this.incoming.headersDistinct).flatMap(([name, values = []]) =>
      values.map((value): [string, string] => [name, value]),
    );
  }

  /** The largest size that the body can have, going by the headers. */
  get maxBodyBytes(): number {
    return this.header('transfer-encoding') ? MAX_BODY_BYTES : Number(this.header('content-length') ?? 0);
  }

  header(name: string): string | undefined {
    return this.incoming.headersDistinct[name]?.[0];
  }

  /** The bytes as they were sent. Call this before any `await`, or a disconnect may go unnoticed. */
  body(): Promise<Uint8Array> {
    this.sendContinue?.();
    return new Promise((resolve, reject) => {
      // One growing buffer, since a list of one-byte chunks would take a hundred times the limit in memory.
      let bytes = new Uint8Array(0);
      let size = 0;
      const take = (chunk: Buffer): void => {
        const needed = size + chunk.length;
        if (needed > MAX_BODY_BYTES) {
          this.incoming.off('data', take);
          return reject(tooLarge());
        }
        if (needed > bytes.length) {
          const larger = new Uint8Array(Math.min(needed * 2, MAX_BODY_BYTES));
          larger.set(bytes);
          bytes = larger;
        }
        bytes.set(chunk, size);
        size = needed;
      };
      this.incoming.on('data', take);
      this.incoming.on('end', () => resolve(bytes.slice(0, size)));
      this.incoming.on('close', () => reject(new HttpError(400, 'The body was cut short.')));
    });
  }
}

export function send(response: ServerResponse, { status, headers, body }: Reply): void {
  const { req: request } = response;
  const announcesBody =
    'transfer-encoding' in request.headers || Number(request.headers['content-length']) > 0;
  const isUploading = announcesBody && !request.complete;
  for (const [name, value] of headers) response.appendHeader(name, value);
  response.setHeader('x-content-type-options', 'nosniff');
  if (status !== 204 && status !== 304) response.setHeader('content-length', Buffer.byteLength(body));
  if (isUploading) response.setHeader('connection', 'close');
  response.setTimeout(RESPONSE_IDLE_TIMEOUT_MS);
  response.writeHead(status);
  if (!isUploading) return void response.end(body);
  response.write(body);
  const timer = setTimeout(() => response.end(), DRAIN_UPLOAD_MS).unref();
  request.resume().on('end', () => {
    clearTimeout(timer);
    response.end();
  });
}
