import type WebSocket from 'ws';
import { CBuffer } from '../../api/cbuffer.js';
import { sleep } from '../../util/clock.js';
import { RetryError, toError } from '../../util/errors.js';
import { asRecord, asString, isRecord, parseJson } from '../../util/json.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { PendingRequests } from '../pending-requests.js';
import { openSocket } from '../socket.js';
import { endpoint, type Credentials } from './credentials.js';
import type {
  SeqRange,
  TinodeAnswer,
  TinodeCtrl,
  TinodeData,
  TinodeExtra,
  TinodeMeta,
  TinodeRange,
} from './protocol.js';
import { clipRanges, inRanges } from './ranges.js';
import { checkSize, throwIfRefused } from './refusals.js';
import { retryDelayMs } from './retry.js';
import { Semaphore } from './semaphore.js';

const REQUEST_TIMEOUT_MS = 15_000;
const KEEP_ALIVE_INTERVAL_MS = 30_000;
const SILENCE_TIMEOUT_MS = 75_000;
const MAX_REQUESTS_IN_FLIGHT = 16;
const MAX_TRIES_WHILE_BUSY = 4;

/** The most messages that the server gives for one request. */
export const MAX_PAGE_MESSAGES = 100;

export type Limits = { maxMessageSize: number; maxFileUploadSize: number };
export const DEFAULT_LIMITS: Limits = { maxMessageSize: 131_072, maxFileUploadSize: 8 * 1024 * 1024 };

export interface Frame<Json = unknown> {
  code: string;
  json: Json;
  raw: string;
}

/** Which messages to read. With `ranges`, a message must also lie in one of those. */
export type HistoryQuery = TinodeRange & { ranges?: SeqRange[] };

export type Body = Record<string, unknown>;

interface RequestOptions {
  extra?: TinodeExtra;
  /** Runs at the last moment before sending, and throws to cancel the request. */
  check?: () => void;
}

/** One socket, and the requests on it. */
export class Session {
  limits = DEFAULT_LIMITS;
  /** The user that every request is made for, instead of the one logged in. */
  actingFor?: string;
  /** Gets every frame. The messages of a history come here too, as nothing tells them from live ones. */
  onFrame?: (frame: Frame) => void;

  private socket?: WebSocket;
  private lastId = 0;
  private framesReceived = 0;
  private loginId?: string;
  private readonly pending: PendingRequests<TinodeAnswer>;
  private readonly inFlight = new Semaphore(MAX_REQUESTS_IN_FLIGHT);
  /** The server disconnects a client that is 128 frames behind, so only one page of history is read at a time. */
  private readonly reading = new Semaphore(1);
  private collect?: (message: TinodeData) => void;

  constructor(
    readonly link: Link,
    private readonly context: Pick<AdapterContext, 'clock' | 'log'>,
  ) {
    this.pending = new PendingRequests(link, context.clock);
  }

  async open(credentials: Credentials): Promise<void> {
    const url = endpoint(credentials, 'v0/channels').href.replace(/^http/, 'ws');
    this.socket = await openSocket(url, this.link, {
      headers: { 'X-Tinode-APIKey': credentials.api_key },
      onText: (text) => this.onText(text),
      log: this.context.log,
    });
    this.link.failWhenSilent(SILENCE_TIMEOUT_MS);
    void this.sendKeepAlives();
  }

  /**
   * Sends a request that has one answer. A `RetryError` means that it took no effect, a `RefusedError` that the
   * server said no, and any other error that the outcome is unknown.
   */
  request(code: string, body: Body, { extra, check }: RequestOptions = {}): Promise<TinodeAnswer> {
    return this.inFlight.run(async () => {
      check?.();
      const id = String(++this.lastId);
      const what = typeof body.topic === 'string' ? `"${code}" in ${body.topic}` : `"${code}"`;
      const text = this.encode(code, { ...body, id }, extra);
      if (code === 'login') this.loginId = id;
      const answering = this.pending.expect(id, REQUEST_TIMEOUT_MS, what);
      this.socket?.send(text);
      const framesBefore = this.framesReceived;
      const answer = await answering.catch((error: unknown) => {
        // If nothing at all has arrived meanwhile, the link is dead, and each further message would be lost in it.
        if (this.framesReceived === framesBefore) this.link.fail(toError(error));
        throw error;
      });
      if (answer.ctrl) throwIfRefused(answer.ctrl, what);
      return answer;
    });
  }

  /** Sends a `note`, which the server does not answer. */
  note(body: Body): void {
    this.socket?.send(this.encode('note', body));
  }

  /** Reads one part, such as `desc`, and waits a few times for a busy server. An empty part is absent. */
  async get(topic: string, what: string, query: Body = {}): Promise<TinodeMeta> {
    for (let tries = 1; ; tries++) {
      try {
        return (await this.request('get', { ...query, topic, what })).meta ?? { topic };
      } catch (error) {
        if (!(error instanceof RetryError) || tries === MAX_TRIES_WHILE_BUSY || this.link.signal.aborted)
          throw error;
        await sleep(this.context.clock, retryDelayMs(tries), this.link.signal);
      }
    }
  }

  /** The messages in a range, oldest first. */
  async read(topic: string, range: HistoryQuery): Promise<TinodeData[]> {
    const messages: TinodeData[] = [];
    for await (const message of this.readBackwards(topic, range)) messages.push(message);
    return messages.reverse();
  }

  /** The messages in a range, newest first. A short page does not end it, as deletions leave gaps. */
  async *readBackwards(topic: string, range: HistoryQuery): AsyncGenerator<TinodeData> {
    const { since = 1, ranges } = range;
    let { before = Infinity, limit = Infinity } = range;
    while (before > since && limit > 0) {
      const query = { since, before, ranges, limit: Math.min(limit, MAX_PAGE_MESSAGES) };
      const page = await this.reading.run(() => this.page(topic, query));
      if (page.length === 0) return;
      yield* page;
      before = page.at(-1)!.seq;
      limit -= page.length;
    }
  }

  private async page(
    topic: string,
    { since, before, limit, ranges }: Required<TinodeRange> & HistoryQuery,
  ): Promise<TinodeData[]> {
    // Given `ranges`, the server ignores `since` and `before`.
    const clipped = ranges && clipRanges(ranges, since, before);
    if (clipped?.length === 0) return [];
    const found = new CBuffer<TinodeData>((a, b) => b.seq - a.seq, true);
    this.collect = (message) => {
      const isWanted = inRanges(clipped ?? [{ low: since, hi: before }], message.seq);
      if (message.topic === topic && isWanted) found.put(message);
    };
    try {
      const data = clipped
        ? { ranges: clipped, limit }
        : { since, ...(before < Infinity && { before }), limit };
      await this.get(topic, 'data', { data });
      return found.delRange(0, limit);
    } finally {
      this.collect = undefined;
    }
  }

  private encode(code: string, body: Body, extra?: TinodeExtra): string {
    if (this.link.signal.aborted) throw new RetryError('The connection to Tinode is down.', 0);
    if (this.actingFor) extra = { ...extra, obo: this.actingFor };
    const text = JSON.stringify({ [code]: body, extra });
    checkSize(Buffer.byteLength(text), this.limits);
    return text;
  }

  private onText(raw: string): void {
    this.link.heard();
    this.framesReceived++;
    const frame = asRecord(parseJson(raw));
    const code = ['data', 'pres', 'info', 'ctrl', 'meta'].find((key) => isRecord(frame[key]));
    if (!code) return;
    const json = frame[code] as Body;
    if (code === 'data') {
      if (!Number.isSafeInteger(json.seq)) throw new Error('a message has no number');
      this.collect?.(json as TinodeData);
    } else if (code === 'meta') {
      this.pending.resolve(asString(json.id), { meta: json as TinodeMeta });
    } else if (code === 'ctrl') {
      this.onCtrl(json as TinodeCtrl);
    }
    this.onFrame?.({ code, json, raw });
  }

  private onCtrl(ctrl: TinodeCtrl): void {
    if (ctrl.code === 205 && !ctrl.topic) return this.link.fail(new Error(`the server said "${ctrl.text}"`));
    // A token that is not base64 is refused without an id.
    const id = ctrl.id ?? (ctrl.code === 400 ? this.loginId : undefined);
    if (id) this.pending.resolve(id, { ctrl });
  }

  private async sendKeepAlives(): Promise<void> {
    const { signal } = this.link;
    for (;;) {
      await sleep(this.context.clock, KEEP_ALIVE_INTERVAL_MS, signal);
      if (signal.aborted) return;
      this.socket?.send('1');
    }
  }
}
