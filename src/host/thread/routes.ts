import type { HookRequest, HookResponse } from '../../protocol/web-hook.js';

const LARGEST_RESPONSE = 8 * 1024 * 1024;

/** Calls a route with a standard `Request`, and turns whatever it returns into a response as plain data. */
export async function serveRoute(
  { url, method, headers, body }: HookRequest,
  run: (request: Request) => unknown,
): Promise<HookResponse> {
  const hasBody = method !== 'GET' && method !== 'HEAD';
  const response = toResponse(
    await run(new Request(url, { method, headers, body: hasBody ? body : undefined })),
  );
  if (response.type === 'error')
    throw new Error('Response.error() has no status. Return a Response with one.');
  return { status: response.status, headers: headersOf(response), body: await bodyOf(response) };
}

function toResponse(value: unknown): Response {
  if (value instanceof Response) return value;
  if (value === undefined) return new Response(null, { status: 204 });
  return typeof value === 'string' ? new Response(value) : Response.json(value);
}

function headersOf(response: Response): [string, string][] {
  // `fetch` unpacks a body, but leaves the header that says how it was packed.
  const wasFetched = response.url !== '';
  const headers = [...response.headers].filter(([name]) => !wasFetched || name !== 'content-encoding');
  const [unfit] = headers.find(([, value]) => /[^\t -~\x80-\xff]/.test(value)) ?? [];
  if (unfit) throw new Error(`The response's header "${unfit}" holds a control character. Encode its value.`);
  return headers;
}

/** Counts as it reads, since a stream may never end. */
async function bodyOf({ body }: Response): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > LARGEST_RESPONSE) throw new Error('The response is larger than the limit of 8 MB.');
    chunks.push(chunk);
  }
  // A copy, or the whole pool that a small `Buffer` lies in would be sent along.
  return new Uint8Array(Buffer.concat(chunks));
}
