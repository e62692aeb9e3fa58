import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { WebSocketServer, type WebSocket } from 'ws';
import type { Software } from './fixtures.js';

/** The streaming server, on a port of its own. It replays nothing, and only Pleroma acknowledges a subscription. */
export class StreamingServer {
  url = '';
  upgrades = 0;
  /** Answers every subscription as it would for a token without the scope. */
  lacksScope = false;
  /** Pleroma as it was before it took `subscribe`: the address names the one stream. */
  isOldPleroma = false;
  private readonly subscriptions = new Map<WebSocket, Set<string>>();
  private readonly sockets = new WebSocketServer({
    noServer: true,
    // Older GoToSocial takes the token from the subprotocol, and does not confirm it.
    handleProtocols: (offered) => this.software !== 'gotosocial' && [...offered][0]!,
  });
  private readonly http = createServer();

  constructor(
    private readonly software: Software,
    private readonly token: () => string,
  ) {
    this.http.on('upgrade', (request, socket, head) => {
      this.upgrades++;
      socket.on('error', () => undefined);
      const status = this.statusFor(request);
      if (status === 101)
        this.sockets.handleUpgrade(request, socket, head, (client) => this.accept(client, request));
      else socket.end(`HTTP/1.1 ${status} Refused\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`);
    });
  }

  async listen() {
    await once(this.http.listen(0, '127.0.0.1'), 'listening');
    this.url = `ws://127.0.0.1:${(this.http.address() as AddressInfo).port}`;
  }

  get subscribed() {
    return [...this.subscriptions.values()].some((streams) => streams.has('user') && streams.has('direct'));
  }

  publish(event: string, payload: unknown, stream = 'user') {
    const text = typeof payload === 'string' ? payload : JSON.stringify(payload);
    this.sendText(JSON.stringify({ stream: [stream], event, payload: text }), stream);
  }

  sendText(frame: string, stream = 'user') {
    for (const [client, streams] of this.subscriptions) if (streams.has(stream)) client.send(frame);
  }

  /** Resolves once every client has answered, and so has read all that was sent before. */
  async ping() {
    const answered = (client: WebSocket) =>
      new Promise<void>((resolve) => {
        const done = () => (client.off('pong', done).off('close', done), resolve());
        client.on('pong', done).on('close', done).ping();
      });
    await Promise.all([...this.subscriptions.keys()].map(answered));
  }

  drop() {
    for (const client of this.subscriptions.keys()) client.terminate();
    this.subscriptions.clear();
  }

  async close() {
    this.drop();
    await new Promise((resolve) => this.http.close(resolve));
  }

  private statusFor(request: IncomingMessage) {
    const stream = streamIn(request);
    if (this.software === 'snac' || (this.isOldPleroma && !stream)) return 404;
    if (request.url!.split('?')[0] !== '/api/v1/streaming' || !request.headers['user-agent']) return 400;
    // Pleroma lets anybody connect who names no stream, and refuses their subscriptions.
    return this.isAuthorized(request) || (this.software === 'pleroma' && !stream) ? 101 : 401;
  }

  private isAuthorized({ headers }: IncomingMessage) {
    if (headers['sec-websocket-protocol'] === this.token()) return true;
    return this.software !== 'pleroma' && headers.authorization === `Bearer ${this.token()}`;
  }

  private accept(client: WebSocket, request: IncomingMessage) {
    const named = streamIn(request);
    const streams = new Set(named && !this.lacksScope ? [named] : []);
    this.subscriptions.set(client, streams);
    client.on('error', () => undefined);
    client.on('close', () => this.subscriptions.delete(client));
    client.on('message', (data: Buffer, binary) => {
      if (binary) return client.close(1003);
      if (this.isOldPleroma) return;
      const { type, stream } = JSON.parse(data.toString());
      const isAllowed = !this.lacksScope && this.isAuthorized(request);
      if (this.software === 'pleroma') {
        const result = streams.has(stream) ? 'ignored' : 'success';
        const answer = isAllowed ? { type, result } : { type, result: 'error', error: 'unauthorized' };
        client.send(JSON.stringify({ event: 'pleroma:respond', payload: JSON.stringify(answer) }));
        if (isAllowed) streams.add(stream);
      } else if (!isAllowed) client.send('{"error":"No such scope","status":401}');
      else if (!['user', 'direct'].includes(stream)) client.send('{"error":"No such stream","status":400}');
      else if (type === 'subscribe') streams.add(stream);
    });
  }
}

function streamIn(request: IncomingMessage) {
  return new URLSearchParams(request.url!.split('?')[1]).get('stream');
}
