import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import { settlesWithin, systemClock } from '../util/clock.js';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import { Exchange, json, Refusal, send, type Reply } from './exchange.js';

/** Well under the usual limit of 1,024 open files, which the chat connections and the database share. */
const MOST_CONNECTIONS = 512;
const SLOW_CLIENTS = { headersTimeout: 10_000, requestTimeout: 30_000, connectionsCheckingInterval: 2000 };
/** What requests in hand get to finish when the port closes. */
const CLOSING_GRACE = 2000;

const NOT_HERE = 'This machine has no such address. Set "http.host" in settings.json to "127.0.0.1".';
const REMEDIES: Record<string, string> = {
  EADDRINUSE: 'The port is in use. Stop the program that has it, or change "http.port" in settings.json.',
  EACCES: 'This user may not open that port. Set "http.port" in settings.json to one above 1023.',
  EADDRNOTAVAIL: NOT_HERE,
  ENOTFOUND: NOT_HERE,
  EAI_AGAIN: NOT_HERE,
};

type Answer = (exchange: Exchange) => Promise<Reply>;

/** One open port. */
export class Listener {
  /** The real one, where 0 was asked for. */
  port = 0;
  private readonly server: Server = createServer(SLOW_CLIENTS);
  private readonly complain: (message: string) => void;

  /** Throws a `SetupError` if the address cannot be had. */
  static async open(host: string, port: number, answer: Answer, log: Logger): Promise<Listener> {
    const listener = new Listener(isIPv6(host) ? `[${host}]` : host, answer, log);
    const { server } = listener;
    try {
      await once(server.listen(port, host), 'listening');
    } catch (error) {
      const remedy = REMEDIES[codeOf(error) ?? ''] ?? `${messageOf(error)}. Check "http" in settings.json.`;
      throw new SetupError(`HTTP cannot listen on ${listener.host}:${port}. ${remedy}`);
    }
    server.on('error', (error) => listener.complain(`HTTP cannot take a connection: ${messageOf(error)}`));
    listener.port = (server.address() as AddressInfo).port;
    return listener;
  }

  private constructor(
    private readonly host: string,
    private readonly answer: Answer,
    log: Logger,
  ) {
    this.complain = throttled(log.error);
    this.server.maxConnections = MOST_CONNECTIONS;
    this.server.on('request', (request, response) => void this.serve(request, response));
    this.server.on('checkContinue', (request, response) => {
      void this.serve(request, response, () => response.writeContinue());
    });
  }

  get url(): string {
    return `http://${this.host}:${this.port}/`;
  }

  async close(): Promise<void> {
    await settlesWithin(systemClock, CLOSING_GRACE, once(this.server.close(), 'close'));
    this.server.closeAllConnections();
  }

  private async serve(
    request: IncomingMessage,
    response: ServerResponse,
    invite?: () => void,
  ): Promise<void> {
    let reply: Reply;
    try {
      reply = await this.answer(new Exchange(request, invite));
    } catch (error) {
      if (!(error instanceof Refusal)) this.complain(`An HTTP request failed: ${messageOf(error)}`);
      reply = error instanceof Refusal ? error.reply : json({ error: 'It failed. The log says why.' }, 500);
    }
    try {
      if (!this.server.listening) response.setHeader('connection', 'close');
      send(response, reply);
    } catch (error) {
      this.complain(`An HTTP answer could not be sent: ${messageOf(error)}`);
      response.destroy();
    }
  }
}
