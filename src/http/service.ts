import type { Settings } from '../config/types.js';
import type { Daemon } from '../daemon/daemon.js';
import type { SandboxChat } from '../networks/sandbox-server.js';
import { systemClock } from '../util/clock.js';
import { messageOf, SetupError } from '../util/errors.js';
import { apiReply } from './api.js';
import { json, HttpError, requireMethod, type HttpRequest, type Reply } from './request.js';
import { Hooks } from './hooks.js';
import { Listener } from './listener.js';
import { metricsReply } from './metrics.js';
import { pageFile } from './page.js';
import { DashboardApi } from './dashboard-api.js';
import { generatedToken, Token } from './token.js';

/** The daemon's HTTP server: its routes, its token and the address that it listens on. */
export class HttpService {
  private readonly hooks: Hooks;
  private dashboard?: DashboardApi;
  private token?: Token;
  private open?: { listener: Listener; host: string; port: number };

  constructor(
    private readonly daemon: Daemon,
    private readonly chat?: SandboxChat,
  ) {
    this.hooks = new Hooks(daemon.engine.supervisor, systemClock, (header) => this.isAuthorized(header));
  }

  get url(): string | undefined {
    return this.open?.listener.url;
  }

  /** Calls must not overlap. If it cannot listen on the new address, it keeps the old one and throws. */
  async apply({ host, port, token }: Settings['http']): Promise<void> {
    const old = this.open;
    if (port === null) {
      await this.close();
      this.dashboard?.stop();
      this.dashboard = undefined;
      return;
    }
    this.dashboard ??= new DashboardApi(this.daemon, this.chat);
    this.useToken(token);
    if (old?.host === host && old.port === port) return;
    // The two addresses may overlap, as 0.0.0.0 and 127.0.0.1 do, so the old one is closed first.
    await this.close();
    try {
      await this.listen(host, port);
    } catch (error) {
      if (!old) throw error;
      await this.listen(old.host, old.listener.port);
      throw new SetupError(`The old HTTP address stays. ${messageOf(error)}`);
    }
  }

  private useToken(configured: string | null): void {
    const { options, rootLogger, log } = this.daemon;
    if (configured !== null) return void (this.token = new Token(configured));
    // The old token must stop working even if the token file turns out to be unusable.
    this.token = undefined;
    const { value, file } = generatedToken(options.dataFolder);
    rootLogger.secrets.addConfigured([value]);
    this.token = new Token(value);
    log.info(`The token for the dashboard and metrics is in ${file}`);
  }

  private async listen(host: string, port: number): Promise<void> {
    const { log } = this.daemon;
    const listener = await Listener.open(host, port, (request) => this.answer(request), log);
    this.open = { listener, host, port };
    log.info(`HTTP is listening on ${listener.url}`);
  }

  private async close(): Promise<void> {
    await this.open?.listener.close();
    this.open = undefined;
  }

  private isAuthorized(authorization: string | undefined): boolean {
    return this.token?.matches(authorization) ?? false;
  }

  private async answer(request: HttpRequest): Promise<Reply> {
    const [area, ...rest] = request.path;
    if (area === 'hooks') return this.hooks.answer(request, rest);
    if (area !== 'api' && area !== 'metrics') {
      return area === 'healthz' && rest.length === 0 ? this.health(request) : pageFile(request);
    }
    if (!this.isAuthorized(request.header('authorization'))) {
      const remedy = 'Send "Authorization: Bearer TOKEN", with "http.token" or the generated token.';
      throw new HttpError(401, `The token is missing or wrong. ${remedy}`, { 'www-authenticate': 'Bearer' });
    }
    if (area === 'api') return apiReply(request, this.daemon.engine, this.dashboard!);
    if (rest.length > 0) throw HttpError.notFound();
    requireMethod(request, ['GET']);
    return metricsReply(this.daemon.engine.status());
  }

  /** The health check needs no token, so its answer names no account. */
  private health(request: HttpRequest): Reply {
    requireMethod(request, ['GET']);
    const ok = this.daemon.engine.accounts.every((account) => account.isConnected);
    return json({ status: ok ? 'ok' : 'down' }, ok ? 200 : 503);
  }
}
