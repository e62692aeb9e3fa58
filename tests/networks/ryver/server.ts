// A Ryver on loopback: the socket, and enough of REST for chatting. It needs no jest.
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { WebSocketServer, type WebSocket } from 'ws';
import { ALICE, BOT, Organisation, type ChatRecord } from './organisation.js';
import { answerRest, type Reply, type Request } from './server-rest.js';

const BASE = '/api/1/odata.svc/';
export const PASSWORD = 'correct-horse-battery';
export const TOKEN = 'an-integration-token';

export class RyverServer {
  readonly org = new Organisation(() => this.now());
  readonly requests: Request[] = [];
  /** Every frame from the bot. */
  readonly frames: any[] = [];
  readonly upgrades: IncomingHttpHeaders[] = [];
  readonly sessions: string[] = [];
  now = () => Date.now();
  password = PASSWORD;
  /** As Ryver's description of the socket has it, a room's messages come only after `team_join`. */
  needsJoin = false;
  /** Answers a request in the server's place, unless it gives nothing. */
  onRequest?: (request: Request) => Reply | undefined | Promise<Reply | undefined>;
  /** Answers a frame in the server's place, unless it gives nothing. An empty list is silence. */
  onFrame?: (frame: any) => object[] | undefined;

  private readonly http = createServer((request, response) => void this.serve(request, response));
  private readonly sockets = new WebSocketServer({ server: this.http, path: '/ratatoskr' });
  private readonly authenticated = new Set<WebSocket>();
  /** The rooms joined on the latest socket. */
  readonly joined = new Set<string>();
  url = '';

  static async start() {
    const server = new RyverServer();
    await once(server.http.listen(0, '127.0.0.1'), 'listening');
    server.url = `http://127.0.0.1:${(server.http.address() as AddressInfo).port}`;
    return server;
  }

  private constructor() {
    this.org.onFrame = (frame: any) => {
      if (!this.needsJoin || frame.to === BOT.jid || this.joined.has(frame.to)) this.push(frame);
    };
    this.sockets.on('connection', (socket, request) => {
      this.upgrades.push(request.headers);
      socket.on('error', () => undefined);
      socket.on('close', () => this.authenticated.delete(socket));
      socket.on('message', (data: Buffer) => this.answer(socket, JSON.parse(data.toString())));
    });
  }

  /** The network's own keys for `credentials.json`. */
  get credentials() {
    return { url: this.url, username: BOT.username, password: PASSWORD };
  }

  get online() {
    return this.authenticated.size > 0;
  }

  get openSockets() {
    return this.sockets.clients.size;
  }

  /** What the bot has said, by socket or REST: all of it, or that in one chat. */
  said(chat?: ChatRecord) {
    const own = this.org.messages.filter(({ from }) => from.id === BOT.id);
    return own.filter((message) => !chat || message.chat === chat.jid).map(({ body }) => body);
  }

  /** Says it in a room, or to the bot if `chat` is the sender. Gives the message's key. */
  say(
    text: string,
    chat: ChatRecord = ALICE,
    from: ChatRecord = 'username' in chat ? chat : ALICE,
    more = {},
  ) {
    return this.org.post(chat, from, { body: text, ...more }).id;
  }

  framesOf(type: string) {
    return this.frames.filter((frame) => frame.type === type);
  }

  requestsFor(part: string) {
    return this.requests.filter(({ path }) => path.includes(part));
  }

  push(frame: object | string) {
    for (const socket of this.authenticated)
      socket.send(typeof frame === 'string' ? frame : JSON.stringify(frame));
  }

  drop() {
    this.authenticated.clear();
    for (const socket of this.sockets.clients) socket.terminate();
  }

  async close() {
    this.drop();
    this.http.closeAllConnections();
    await new Promise((resolve) => this.http.close(resolve));
  }

  private answer(socket: WebSocket, frame: any) {
    this.frames.push(frame);
    for (const reply of this.onFrame?.(frame) ?? [this.usualAnswer(socket, frame)])
      socket.send(JSON.stringify(reply));
  }

  private usualAnswer(socket: WebSocket, frame: any): object {
    if (frame.type === 'auth') {
      if (frame.authorization !== `Session ${this.sessions.at(-1)}`)
        return { type: 'error', code: 'auth_failed' };
      this.authenticated.add(socket);
      this.joined.clear();
      return ack(frame, { response: { jid: `${BOT.jid}/${frame.resource}` } });
    }
    if (!this.authenticated.has(socket)) return { type: 'error', code: 'not_authenticated', id: frame.id };
    if (frame.type === 'team_join') this.joined.add(frame.to);
    if (frame.type !== 'chat') return ack(frame);
    const chat = this.org.byJid(frame.to);
    if (!chat) return ack(frame, { error: { code: 'invalid_arg', text: 'no such chat' } });
    return ack(frame, { response: { key: this.org.post(chat, BOT, { body: frame.text }).id } });
  }

  private async serve(incoming: IncomingMessage, response: ServerResponse) {
    const request = await readRequest(incoming).catch(() => undefined);
    if (!request) return void response.destroy();
    this.requests.push(request);
    const { status = 200, body, headers } = (await this.onRequest?.(request)) ?? this.usualReply(request);
    response.writeHead(status, { Date: new Date(this.now()).toUTCString(), ...headers });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  }

  private usualReply(request: Request): Reply {
    const { authorization } = request.headers;
    if (request.path.startsWith('/blob/')) return authorization ? { status: 400 } : { body: 'file' };
    const hasPassword = authorization === `Basic ${btoa(`${BOT.username}:${this.password}`)}`;
    const isLogin = request.path.startsWith('User.Login(');
    if (!hasPassword && (isLogin || authorization !== `Bearer ${TOKEN}`))
      return { status: 401, body: 'Unauthorized' };
    if (!isLogin) return answerRest(this.org, request, this.url);
    const sessionId = `acme:1:session-${this.sessions.length + 1}`;
    this.sessions.push(sessionId);
    return { body: { d: { sessionId, services: { chat: `${this.url.replace('http', 'ws')}/ratatoskr` } } } };
  }
}

export const ack = (frame: any, more = {}) => ({
  type: 'ack',
  reply_to: frame.id,
  reply_type: frame.type,
  ...more,
});

async function readRequest(incoming: IncomingMessage): Promise<Request> {
  const { method = 'GET', headers } = incoming;
  const url = new URL(incoming.url!, 'http://127.0.0.1');
  const path = decodeURIComponent(url.pathname.replace(BASE, ''));
  const request = { method, path, headers, query: Object.fromEntries(url.searchParams) };
  const bytes = await buffer(incoming);
  const type = headers['content-type'] ?? '';
  if (type === 'application/json') return { ...request, body: JSON.parse(bytes.toString()) };
  if (!type.startsWith('multipart/')) return request;
  const form = await new Response(bytes, { headers: { 'content-type': type } }).formData();
  const files = [...form] as [string, File][];
  const multipart = files.map(([field, file]) => ({ field, filename: file.name, contentType: file.type }));
  return { ...request, multipart, content: await files[0]?.[1].text() };
}
