import type { Settings } from '../config/types.js';
import type { Daemon } from '../daemon/daemon.js';
import { systemClock } from '../util/clock.js';
import { messageOf, SetupError } from '../util/errors.js';
import { apiReply } from './api.js';
import { json, Refusal, requireMethod, type Exchange, type Reply } from './exchange.js';
import { Hooks } from './hooks.js';
import { Listener } from './listener.js';
import { metricsReply } from './metrics.js';
import { pageFile } from './page.js';
import { Recorder } from './recorder.js';
import { generatedToken, Token } from './token.js';

/** All that is served, and the address that it is served on. */
export class HttpService {
  private readonly hooks: Hooks;
  private recorder?: Recorder;
  private token?: Token;
  private open?: { listener: Listener; host: string; port: number };

  constructor(private readonly daemon: Daemon) {
    this.hooks = new Hooks(daemon.engine.supervisor, systemClock, (header) => this.admits(header));
  }

  /** Calls must not overlap. If the new address cannot be had, it keeps the old one and throws. */
  async apply({ host, port, token }: Settings['http']): Promise<void> {
    const old = this.open;
    if (port === null) {
      await this.close();
      this.recorder?.stop();
      this.recorder = undefined;
      return;
    }
    this.recorder ??= new Recorder(this.daemon);
    this.useToken(token);
    if (old?.host === host && old.port === port) return;
    // The two may overlap, as 0.0.0.0 and 127.0.0.1 do, so the old one goes first.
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
    // Should the file be unusable, a withdrawn token must not go on working.
    this.token = undefined;
    const { value, file } = generatedToken(options.dataFolder);
    rootLogger.secrets.addConfigured([value]);
    this.token = new Token(value);
    log.info(`The token for the dashboard and metrics is in ${file}`);
  }

  private async listen(host: string, port: number): Promise<void> {
    const { log } = this.daemon;
    const listener = await Listener.open(host, port, (exchange) => this.answer(exchange), log);
    this.open = { listener, host, port };
    log.info(`HTTP is listening on ${listener.url}`);
  }

  private async close(): Promise<void> {
    await this.open?.listener.close();
    this.open = undefined;
  }

  private admits(authorization: string | undefined): boolean {
    return this.token?.isIn(authorization) ?? false;
  }

  private async answer(exchange: Exchange): Promise<Reply> {
    const [area, ...rest] = exchange.path;
    if (area === 'hooks') return this.hooks.answer(exchange, rest);
    if (area !== 'api' && area !== 'metrics') {
      return area === 'healthz' && rest.length === 0 ? this.health(exchange) : pageFile(exchange);
    }
    if (!this.admits(exchange.header('authorization'))) {
      const remedy = 'Send "Authorization: Bearer TOKEN", with "http.token" or the generated token.';
      throw new Refusal(401, `The token is missing or wrong. ${remedy}`, { 'www-authenticate': 'Bearer' });
    }
    if (area === 'api') return apiReply(exchange, this.daemon.engine, this.recorder!);
    if (rest.length > 0) throw Refusal.notFound();
    requireMethod(exchange, ['GET']);
    return metricsReply(this.daemon.engine.status());
  }

  /** Open to anyone, so it names nothing. */
  private health(exchange: Exchange): Reply {
    requireMethod(exchange, ['GET']);
    const ok = this.daemon.engine.accounts.every((account) => account.isConnected);
    return json({ status: ok ? 'ok' : 'down' }, ok ? 200 : 503);
  }
}
