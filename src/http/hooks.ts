import type { HookResponse } from '../protocol/web-hook.js';
import type { SupervisedModule } from '../supervisor/supervised-module.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import { settlesWithin, type Clock } from '../util/clock.js';
import { HttpError, requireMethod, type HttpRequest, type Reply } from './request.js';

/** The total size of one module's unanswered requests: 64 of the largest, or 256 small ones. */
const MAX_IN_FLIGHT_BYTES = 64 * 1024 * 1024;
/** A smaller request counts as this size, which limits their number too. */
const MIN_REQUEST_BYTES = 256 * 1024;
/** Many senders never try again, so a request waits this long for a module that is loading or restarting. */
const LOAD_TIMEOUT_MS = 5000;

/** These headers describe the connection, so the server sets them and a module may not. */
const CONNECTION_HEADERS = new Set([
  'connection',
  'content-length',
  'keep-alive',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);
/** Gives a module's page an origin of its own, so that no script in it can read the dashboard's token. */
const SANDBOX_POLICY = 'sandbox allow-scripts allow-forms allow-popups allow-modals allow-downloads';

const unavailable = (message: string): HttpError => new HttpError(503, message, { 'retry-after': '5' });

/** Hands requests under `/hooks/MODULE` to that module's `routes`. */
export class Hooks {
  private readonly inFlight = new WeakMap<SupervisedModule, number>();

  constructor(
    private readonly supervisor: Pick<Supervisor, 'find'>,
    private readonly clock: Clock,
    private readonly isDaemonToken: (authorization: string) => boolean,
  ) {}

  async answer(request: HttpRequest, [name = '', ...rest]: string[]): Promise<Reply> {
    const module = this.supervisor.find(name);
    if (!module) throw HttpError.notFound();
    const count = (change: number): unknown =>
      this.inFlight.set(module, (this.inFlight.get(module) ?? 0) + change);
    const bytes = Math.max(request.maxBodyBytes, MIN_REQUEST_BYTES);
    if ((this.inFlight.get(module) ?? 0) + bytes > MAX_IN_FLIGHT_BYTES) {
      throw unavailable('The module is busy. Try again soon.');
    }
    count(bytes);
    try {
      return await this.serve(module, request, `/${rest.join('/')}`);
    } finally {
      count(-bytes);
    }
  }

  private async serve(module: SupervisedModule, request: HttpRequest, path: string): Promise<Reply> {
    // Refuse an unknown route before the upload. It is looked up again below, since the module may reload meanwhile.
    if (module.manifest) routeFor(module, request, path);
    const body = await request.body();
    const ready = module.until(() => module.isRunning || module.isUnloaded);
    await settlesWithin(this.clock, LOAD_TIMEOUT_MS, ready);
    if (!module.isRunning) throw unavailable('The module is not running.');
    const response = await module.serve({
      route: routeFor(module, request, path),
      method: request.method,
      url: request.url.href,
      headers: request.headers.filter(
        ([name, value]) => name !== 'authorization' || !this.isDaemonToken(value),
      ),
      body,
    });
    if (!response) throw new HttpError(500, 'The module failed. The log says why.');
    return replyFrom(response);
  }
}

function routeFor({ manifest }: SupervisedModule, request: HttpRequest, path: string): string {
  const methods = (manifest?.routes ?? []).flatMap((route) => {
    const [method, routePath] = route.split(' ');
    return routePath === path ? method! : [];
  });
  return `${requireMethod(request, methods)} ${path}`;
}

function replyFrom({ status, headers, body }: HookResponse): Reply {
  const own = headers.filter(([name]) => !CONNECTION_HEADERS.has(name));
  return { status, headers: [...own, ['content-security-policy', SANDBOX_POLICY]], body };
}
