import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import type { Software } from './fixtures.js';
import { RestApi, type Answer, type ApiRequest } from './rest-api.js';
import { StreamingServer } from './streaming-server.js';
import { World } from './world.js';

const MINUTE = 60_000;

/** `proceed` does what the server normally would. Giving `'hang up'` closes the connection unanswered. */
type Interceptor = (
  request: ApiRequest,
  proceed: () => Promise<Answer>,
) => Answer | 'hang up' | Promise<Answer | 'hang up'>;

/**
 * An instance on loopback, whose account `bot` belongs to `credentials`. It behaves as Mastodon, or as the
 * software given to `start`.
 *
 * @example
 * const server = await MastodonServer.start();
 * // … start a bot, and wait until `server.online` …
 * const question = server.world.say('ada', '@bot !echo hi');
 * // … wait for `server.world.repliesTo(question)` …
 */
export class MastodonServer {
  url = '';
  token = 'made-up-access-token';
  /** The server's own clock. */
  now = () => Date.now();
  readonly requests: ApiRequest[] = [];
  readonly streaming: StreamingServer;
  readonly world: World;
  readonly api: RestApi;
  /** Fixed windows, each starting with its first call. */
  readonly limits = {
    all: bucket(300, 5 * MINUTE, /./),
    posts: bucket(300, 180 * MINUTE, /^POST .*\/(statuses|reblog)$|^PUT .*\/statuses\//),
    pages: bucket(300, 15 * MINUTE, /[?&](min|max|since)_id=/),
    uploads: bucket(30, 30 * MINUTE, /^POST .*\/media$/),
    deletions: bucket(30, 30 * MINUTE, /^DELETE |\/unreblog$/),
    follows: bucket(400, 24 * 60 * MINUTE, /\/follow$/),
  };
  private interceptors: { pattern: RegExp; times: number; run: Interceptor }[] = [];
  private readonly http = createServer((request, response) => {
    this.serve(request, response).catch(() => response.destroy());
  });

  private constructor(software: Software) {
    this.streaming = new StreamingServer(software, () => this.token);
    this.world = new World(this.streaming, software);
    this.api = new RestApi(this.world, () => this.streaming.url);
  }

  static async start(software: Software = 'mastodon') {
    const server = new MastodonServer(software);
    await Promise.all([once(server.http.listen(0, '127.0.0.1'), 'listening'), server.streaming.listen()]);
    server.url = `http://127.0.0.1:${(server.http.address() as AddressInfo).port}`;
    return server;
  }

  get credentials() {
    return { url: this.url, access_token: this.token };
  }

  /** Whether the bot has subscribed, and so has also noted where it starts. */
  get online() {
    return this.streaming.subscribed;
  }

  /** Patterns are matched against the like of `GET /api/v1/notifications?min_id=4`. */
  requestsTo(pattern: RegExp) {
    return this.requests.filter((request) => pattern.test(lineOf(request)));
  }

  intercept(pattern: RegExp, run: Interceptor, times = 1) {
    this.interceptors.push({ pattern, run, times });
  }

  revokeToken() {
    this.token = 'another-token';
    this.streaming.drop();
  }

  async close() {
    const closed = new Promise((resolve) => this.http.close(resolve));
    this.http.closeAllConnections();
    await Promise.all([closed, this.streaming.close()]);
  }

  private async serve(incoming: IncomingMessage, response: ServerResponse) {
    const { method = '', headers } = incoming;
    const request: ApiRequest = {
      method,
      headers,
      url: new URL(incoming.url!, this.url),
      at: performance.now(),
      body: {},
    };
    const type = headers['content-type'] ?? '';
    const body = new Response(await buffer(incoming), { headers: { 'content-type': type } });
    if (type) request.body = await (type.startsWith('multipart/') ? body.formData() : body.json());
    this.requests.push(request);

    const interceptor = this.interceptors.find(
      ({ pattern, times }) => times > 0 && pattern.test(lineOf(request)),
    );
    if (interceptor) interceptor.times--;
    const answer = await (interceptor?.run(request, () => this.answer(request)) ?? this.answer(request));
    if (answer === 'hang up') return void response.destroy();
    request.status = answer.status ?? 200;
    response.writeHead(request.status, { Date: new Date(this.now()).toUTCString(), ...answer.headers });
    response.end(answer.json === undefined ? (answer.text ?? '') : JSON.stringify(answer.json));
  }

  private async answer(request: ApiRequest): Promise<Answer> {
    if (request.headers.authorization !== `Bearer ${this.token}`)
      return { status: 401, json: { error: 'Bad token' } };
    const buckets = Object.values(this.limits).filter(({ counts }) => counts.test(lineOf(request)));
    for (const each of buckets) {
      if (this.now() >= each.reset) Object.assign(each, { used: 0, reset: this.now() + each.window });
      each.used++;
    }
    const { limit, used, reset } = buckets.sort((a, b) => a.limit - a.used - (b.limit - b.used))[0]!;
    const headers = {
      'X-RateLimit-Limit': String(limit),
      'X-RateLimit-Remaining': String(Math.max(0, limit - used)),
      'X-RateLimit-Reset': new Date(reset).toISOString().replace('Z', '000Z'),
    };
    const answer =
      used > limit ? { status: 429, json: { error: 'Too many' } } : await this.api.answer(request);
    return { ...answer, headers: { ...headers, ...answer.headers } };
  }
}

function bucket(limit: number, window: number, counts: RegExp) {
  return { limit, window, counts, used: 0, reset: 0 };
}

function lineOf({ method, url }: ApiRequest) {
  return `${method} ${url.pathname}${url.search}`;
}
