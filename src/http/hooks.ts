import type { HookResponse } from '../protocol/messages.js';
import type { SupervisedModule } from '../supervisor/supervised-module.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import { sleep, type Clock } from '../util/clock.js';
import { Refusal, requireMethod, type Exchange, type Reply } from './exchange.js';

/** The bytes that one module's requests in hand may weigh: 64 of the largest, or 256 small ones. */
const MOST_IN_FLIGHT = 64 * 1024 * 1024;
const LEAST_WEIGHT = 256 * 1024;
/** Many senders never try again, so a request waits this long for a module that is loading or restarting. */
const LOAD_PATIENCE = 5000;
const LOAD_POLL = 25;

/** These describe one connection, and are the server's to write. */
const FRAMING = new Set([
  'connection',
  'content-length',
  'keep-alive',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);
/** Gives a module's page an origin of its own, so that no script in it can read the dashboard's token. */
const OWN_ORIGIN = 'sandbox allow-scripts allow-forms allow-popups allow-modals allow-downloads';

const unavailable = (message: string): Refusal => new Refusal(503, message, { 'retry-after': '5' });

/** Hands requests under `/hooks/MODULE` to that module's `routes`. */
export class Hooks {
  private readonly inFlight = new WeakMap<SupervisedModule, number>();

  constructor(
    private readonly supervisor: Pick<Supervisor, 'find'>,
    private readonly clock: Clock,
    private readonly isDaemonToken: (authorization: string) => boolean,
  ) {}

  async answer(exchange: Exchange, [name = '', ...rest]: string[]): Promise<Reply> {
    const module = this.supervisor.find(name);
    if (!module) throw Refusal.notFound();
    const count = (change: number): unknown =>
      this.inFlight.set(module, (this.inFlight.get(module) ?? 0) + change);
    const weight = Math.max(exchange.largestSize, LEAST_WEIGHT);
    if ((this.inFlight.get(module) ?? 0) + weight > MOST_IN_FLIGHT) {
      throw unavailable('The module is busy. Try again soon.');
    }
    count(weight);
    try {
      return await this.serve(module, exchange, `/${rest.join('/')}`);
    } finally {
      count(-weight);
    }
  }

  private async serve(module: SupervisedModule, exchange: Exchange, path: string): Promise<Reply> {
    // Spares a wrong address its upload. The version that answers may be a later one, with other routes.
    if (module.manifest) routeFor(module, exchange, path);
    const body = await exchange.body();
    await this.untilRunning(module);
    const response = await module.workplace.serve({
      route: routeFor(module, exchange, path),
      method: exchange.method,
      url: exchange.url.href,
      headers: exchange.headers.filter(
        ([name, value]) => name !== 'authorization' || !this.isDaemonToken(value),
      ),
      body,
    });
    if (!response) throw new Refusal(500, 'The module failed. The log says why.');
    return replyFrom(response);
  }

  /** It polls, since `steady` covers neither compiling nor the pause after a crash. */
  private async untilRunning(module: SupervisedModule): Promise<void> {
    const deadline = this.clock.monotonic() + LOAD_PATIENCE;
    while (module.isResting || !module.workplace.thread) {
      if (module.isResting || this.clock.monotonic() >= deadline)
        throw unavailable('The module is not running.');
      await sleep(this.clock, LOAD_POLL);
    }
  }
}

function routeFor({ manifest }: SupervisedModule, exchange: Exchange, path: string): string {
  const methods = (manifest?.routes ?? []).flatMap((route) => {
    const [method, routePath] = route.split(' ');
    return routePath === path ? method! : [];
  });
  return `${requireMethod(exchange, methods)} ${path}`;
}

function replyFrom({ status, headers, body }: HookResponse): Reply {
  const own = headers.filter(([name]) => !FRAMING.has(name));
  return { status, headers: [...own, ['content-security-policy', OWN_ORIGIN]], body };
}
