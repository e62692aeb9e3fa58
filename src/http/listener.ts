import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import { settlesWithin, systemClock } from '../util/clock.js';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import { HttpRequest, json, HttpError, send, type Reply } from './request.js';

/** Well under the usual limit of 1,024 open files, which the chat connections and the database share. */
const MAX_CONNECTIONS = 512;
const SERVER_TIMEOUTS = { headersTimeout: 10_000, requestTimeout: 30_000, connectionsCheckingInterval: 2000 };
/** How long running requests get to finish when the port closes. */
const CLOSE_TIMEOUT_MS = 2000;

const NO_SUCH_ADDRESS = 'This machine has no such address. Set "http.host" in settings.json to "127.0.0.1".';
const REMEDIES: Record<string, string> = {
  EADDRINUSE: 'The port is in use. Stop the program that has it, or change "http.port" in settings.json.',
  EACCES: 'This user may not open that port. Set "http.port" in settings.json to one above 1023.',
  EADDRNOTAVAIL: NO_SUCH_ADDRESS,
  ENOTFOUND: NO_SUCH_ADDRESS,
  EAI_AGAIN: NO_SUCH_ADDRESS,
};

type Handler = (request: HttpRequest) => Promise<Reply>;

/** One open port. */
export class Listener {
  /** The port in use, which the system chooses if 0 was asked for. */
  port = 0;
  private readonly server: Server = createServer(SERVER_TIMEOUTS);
  private readonly logError: (message: string) => void;

  /** Throws a `SetupError` if it cannot listen on the address. */
  static async open(host: string, port: number, answer: Handler, log: Logger): Promise<Listener> {
    const listener = new Listener(isIPv6(host) ? `[${host}]` : host, answer, log);
    const { server } = listener;
    try {
      await once(server.listen(port, host), 'listening');
    } catch (error) {
      const remedy = REMEDIES[codeOf(error) ?? ''] ?? `${messageOf(error)}. Check "http" in settings.json.`;
      throw new SetupError(`HTTP cannot listen on ${listener.host}:${port}. ${remedy}`);
    }
    server.on('error', (error) => listener.logError(`HTTP cannot take a connection: ${messageOf(error)}`));
    listener.port = (server.address() as AddressInfo).port;
    return listener;
  }

  private constructor(
    private readonly host: string,
    private readonly answer: Handler,
    log: Logger,
  ) {
    this.logError = throttled(log.error);
    this.server.maxConnections = MAX_CONNECTIONS;
    this.server.on('request', (request, response) => void this.serve(request, response));
    this.server.on('checkContinue', (request, response) => {
      void this.serve(request, response, () => response.writeContinue());
    });
  }

  get url(): string {
    return `http://${this.host}:${this.port}/`;
  }

  async close(): Promise<void> {
    await settlesWithin(systemClock, CLOSE_TIMEOUT_MS, once(this.server.close(), 'close'));
    this.server.closeAllConnections();
  }

  private async serve(
    incoming: IncomingMessage,
    response: ServerResponse,
    sendContinue?: () => void,
  ): Promise<void> {
    let reply: Reply;
    try {
      reply = await this.answer(new HttpRequest(incoming, sendContinue));
    } catch (error) {
      if (!(error instanceof HttpError)) this.logError(`An HTTP request failed: ${messageOf(error)}`);
      reply = error instanceof HttpError ? error.reply : json({ error: 'It failed. The log says why.' }, 500);
    }
    try {
      if (!this.server.listening) response.setHeader('connection', 'close');
      send(response, reply);
    } catch (error) {
      this.logError(`An HTTP answer could not be sent: ${messageOf(error)}`);
      response.destroy();
    }
  }
}
