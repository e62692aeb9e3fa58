import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Settings } from '../config/types.js';
import type { Daemon } from '../daemon/daemon.js';
import type { SandboxChat } from '../networks/sandbox-server.js';
import { messageOf } from '../util/errors.js';
import type { HttpService } from './service.js';

/**
 * Serves HTTP whenever the settings name a port, until the daemon stops.
 * Throws a `SetupError` if it cannot listen now; a later change that fails is logged.
 * @param chat Gives the dashboard its chat pane. Only the sandbox has one.
 */
export async function serveHttp(daemon: Daemon, chat?: SandboxChat): Promise<void> {
  let service: HttpService | undefined;
  let wanted = daemon.engine.settings.http;
  const apply = async (http: Settings['http']): Promise<void> => {
    if (http.port !== null) service ??= new (await import('./service.js')).HttpService(daemon, chat);
    await service?.apply(http);
  };

  const starting = apply(wanted);
  let changes = starting.catch(() => undefined);
  const change = (http: Settings['http']): Promise<void> =>
    (changes = changes.then(() => apply(http)).catch((error) => daemon.log.error(messageOf(error))));

  const earlier = daemon.onSettings;
  daemon.onSettings = (settings) => {
    earlier(settings);
    if (!isDeepStrictEqual(settings.http, wanted)) void change((wanted = settings.http));
  };
  daemon.onStop(() => {
    daemon.onSettings = earlier;
    return change({ ...wanted, port: null });
  });
  await starting;
}

/**
 * Serves the sandbox's dashboard on a free port of this machine, and gives a link that signs in. Its token is its own
 * and ends with the process, since the settings' port and token may be a real bot's, and browsers remember links.
 */
export async function serveSandboxDashboard(daemon: Daemon, chat: SandboxChat): Promise<string> {
  const service = new (await import('./service.js')).HttpService(daemon, chat);
  const http = { host: '127.0.0.1', port: 0, token: randomBytes(16).toString('hex') };
  daemon.rootLogger.secrets.addConfigured([http.token]);
  daemon.onStop(() => service.apply({ ...http, port: null }));
  await service.apply(http);
  return `${service.url}#token=${http.token}`;
}
