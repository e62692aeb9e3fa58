import type { HookRequest, HookResponse } from '../../protocol/web-hook.js';
import { Condition } from './condition.js';
import type { DaemonLink } from './daemon-link.js';
import { currentTask, type Task } from './task.js';

const MAX_BODY_BYTES = 8 * 1024 * 1024;
/** The thread, the host and the daemon each copy a body, so only a few of this size or more are sent at once. */
const LARGE_BODY_BYTES = 256 * 1024;
const MAX_LARGE_BODIES = 4;

/** Calls routes with a standard `Request`, and turns whatever they return into a response as plain data. */
export class RouteServer {
  private largeBodies = 0;
  private readonly bodySent = new Condition();

  constructor(private readonly link: DaemonLink) {}

  async serve(
    { url, method, headers, body }: HookRequest,
    run: (request: Request) => unknown,
  ): Promise<HookResponse> {
    const task = currentTask()!;
    const hasBody = method !== 'GET' && method !== 'HEAD';
    const value = await run(new Request(url, { method, headers, body: hasBody ? body : undefined }));
    let room: Promise<void> | undefined;
    const makeRoom = async (bytes: number): Promise<void> => {
      if (task.timeoutError) throw task.timeoutError;
      if (bytes > MAX_BODY_BYTES) throw new Error('The response is larger than the limit of 8 MB.');
      if (bytes >= LARGE_BODY_BYTES) await (room ??= task.pauseUntil(this.reserveLargeBody(task)));
    };
    // A `Response` copies its text, so a string's size is checked first.
    await makeRoom(typeof value === 'string' ? value.length : 0);
    const response = toResponse(value);
    if (response.type === 'error')
      throw new Error('Response.error() has no status. Return a Response with one.');
    return { status: response.status, headers: headersOf(response), body: await bodyOf(response, makeRoom) };
  }

  /** Waits for a place among the large bodies, and keeps it until the daemon has the task's answer. */
  private async reserveLargeBody(task: Task): Promise<void> {
    while (this.largeBodies >= MAX_LARGE_BODIES) await this.bodySent.wait();
    if (task.timeoutError) throw task.timeoutError;
    this.largeBodies++;
    const release = (): void => {
      this.largeBodies--;
      this.bodySent.notify();
    };
    // The answer is posted just after the task's end, so this ping follows it.
    task.onEnd.push(() => setImmediate(() => void this.link.call('ping').then(release, release)));
  }
}

function toResponse(value: unknown): Response {
  if (value instanceof Response) return value;
  if (value === undefined) return new Response(null, { status: 204 });
  return typeof value === 'string' ? new Response(value) : Response.json(value);
}

function headersOf(response: Response): [string, string][] {
  // `fetch` decompresses a body, but leaves the header that says how it was compressed.
  const wasFetched = response.url !== '';
  const headers = [...response.headers].filter(([name]) => !wasFetched || name !== 'content-encoding');
  const [invalid] = headers.find(([, value]) => /[^\t -~\x80-\xff]/.test(value)) ?? [];
  if (invalid)
    throw new Error(`The response's header "${invalid}" holds a control character. Encode its value.`);
  return headers;
}

/** Reads a body, and has its size approved after each chunk, since a stream may never end. */
async function bodyOf({ body }: Response, makeRoom: (bytes: number) => Promise<void>): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    await makeRoom(size);
    chunks.push(chunk);
  }
  // A small `Buffer` lies in a shared pool, all of which would be sent along without this copy.
  return new Uint8Array(Buffer.concat(chunks));
}
