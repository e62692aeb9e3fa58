// A Tinode server on loopback. `server.test.ts` holds it to the recordings of a real one.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { WebSocketServer, type WebSocket } from 'ws';
import { API_KEY, serveFiles } from './files.js';
import { Person } from './person.js';
import { handle } from './protocol.js';
import { Request } from './request.js';
import { Peer, World, type User } from './world.js';

export class TinodeServer {
  readonly world = new World();
  readonly bot: User;
  /** Every frame that came on a socket. */
  readonly requests: Request[] = [];
  /** Sees each request first. Returning true keeps it from the server, until it is passed to `handle`. */
  intercept?: (request: Request) => boolean | void;
  answersProbes = true;
  /** Makes every file transfer fail with this status, as a proxy in front of the server might. */
  uploadStatus?: number;
  probes = 0;
  url = '';

  private readonly http = createServer((request, response) => {
    if (this.uploadStatus) request.resume().on('end', () => response.writeHead(this.uploadStatus!).end());
    else void serveFiles(this.world, request, response);
  });
  private readonly sockets: WebSocketServer;

  private constructor(bot: Partial<User>, limits: Partial<World['limits']>) {
    this.bot = this.world.addUser('Lantern', bot);
    Object.assign(this.world.limits, limits);
    this.sockets = new WebSocketServer({
      server: this.http,
      path: '/v0/channels',
      maxPayload: this.world.limits.maxMessageSize,
      verifyClient: ({ req }, decide) => decide(req.headers['x-tinode-apikey'] === API_KEY, 403),
    });
    this.sockets.on('connection', (socket) => this.accept(socket));
  }

  static async start({
    bot = {},
    limits = {},
  }: { bot?: Partial<User>; limits?: Partial<World['limits']> } = {}) {
    const server = new TinodeServer(bot, limits);
    await once(server.http.listen(0, '127.0.0.1'), 'listening');
    server.url = `http://127.0.0.1:${(server.http.address() as AddressInfo).port}`;
    return server;
  }

  /** The network's own keys for the bot's account. */
  get credentials() {
    return { url: this.url, api_key: API_KEY, username: this.bot.login, password: this.bot.password };
  }

  get connections() {
    return this.sockets.clients.size;
  }

  person(name: string, more?: Partial<User>) {
    return new Person(this.world, this.world.addUser(name, more));
  }

  /** The bodies of the requests of one kind. */
  sent(code: string, topic?: string) {
    return this.requests
      .filter((request) => request.code === code && (!topic || request.body.topic === topic))
      .map(({ body }) => body);
  }

  isBotMember(topic: string) {
    return this.world.topics.get(this.world.keyOf(topic, this.bot.id))?.members.has(this.bot.id) ?? false;
  }

  isBotAttached(name: string) {
    const topic = this.world.topics.get(this.world.keyOf(name, this.bot.id))!;
    return [...this.world.peers].some((peer) => peer.attached.get(topic) === this.bot.id);
  }

  handle(request: Request) {
    handle(request);
  }

  /** Sends a frame, or any text, to every socket. */
  push(frame: object | string) {
    for (const socket of this.sockets.clients)
      socket.send(typeof frame === 'string' ? frame : JSON.stringify(frame));
  }

  /** Cuts every socket without a closing handshake. */
  drop() {
    for (const socket of this.sockets.clients) socket.emit('cut');
  }

  async close() {
    this.drop();
    this.http.closeAllConnections();
    await new Promise((resolve) => this.http.close(resolve));
  }

  private accept(socket: WebSocket) {
    const cut = () => {
      this.world.peers.delete(peer);
      socket.terminate();
    };
    const peer = new Peer(
      (frame) => socket.send(JSON.stringify(frame)),
      () => socket.close(),
    );
    this.world.peers.add(peer);
    socket.on('cut', cut).on('close', cut);
    // `ws` has already closed it with 1009.
    socket.on('error', () => undefined);
    socket.on('message', (data: Buffer) => {
      if (!this.world.peers.has(peer)) return;
      if (data.toString() === '1') {
        this.probes++;
        if (this.answersProbes) socket.send('0');
        return;
      }
      const { extra, ...frame } = JSON.parse(data.toString());
      const [code, body] = Object.entries(frame)[0]!;
      const request = new Request(this.world, peer, code, body, extra);
      this.requests.push(request);
      if (!this.intercept?.(request)) handle(request);
    });
  }
}
