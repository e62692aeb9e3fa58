import { join } from 'node:path';
import type { Environment } from '../config/environment.js';
import { findCredentialsFile, loadCredentials, loadEnvironment } from '../config/index.js';
import { serveControl } from '../control/server.js';
import { Daemon } from '../daemon/daemon.js';
import { serveHttp, serveSandboxDashboard } from '../http/index.js';
import { configureProxy, haveSameProxy } from '../networks/proxy.js';
import { findModules } from '../supervisor/discovery.js';
import { messageOf } from '../util/errors.js';
import { didYouMean, nearest } from '../util/nearest.js';
import { version } from '../util/package.js';
import { CommandError, EXIT } from './exit-status.js';
import { dataFolders } from './home.js';
import { logNotices } from './notices.js';
import { credentialSecrets } from './secrets.js';
import { requireSqlite } from './sqlite.js';

/** Gives the exit status. */
export function run(
  home: string,
  command: 'run' | 'sandbox' | undefined,
  inspected?: string,
): Promise<number> {
  requireSqlite();
  const hasRealBot = findCredentialsFile(home) !== undefined;
  return command === 'run' || (!command && hasRealBot)
    ? runBot(home)
    : runSandbox(home, hasRealBot, inspected);
}

async function runBot(home: string): Promise<number> {
  const { env, warnings: envWarnings = [] } = loadEnvironment(home);
  const folders = { dataFolder: dataFolders(home).bot, logFolder: join(home, 'logs') };
  const { accounts, secrets, warnings = [] } = loadCredentials(home, env);
  let proxyEnv: Environment = {};
  const useProxy = (variables: Environment): void => {
    if (haveSameProxy(variables, proxyEnv)) return;
    daemon.rootLogger.secrets.addConfigured(configureProxy((proxyEnv = variables), daemon.log));
  };
  const daemon = new Daemon({
    home,
    env,
    ...folders,
    accounts,
    secrets,
    readCredentials: (variables) => loadCredentials(home, variables),
    onEnvironment: useProxy,
  });
  daemon.log.info(`Bulkhead ${version} is starting in ${home}.`);
  useProxy(env);
  for (const warning of [...envWarnings, ...warnings]) daemon.log.warn(warning);
  logNotices(home, daemon.log);
  return runUntilStopped(daemon, async () => {
    await serveControl(daemon);
    await serveHttp(daemon);
    await daemon.start();
    return daemon.stopRequested;
  });
}

async function runSandbox(home: string, hasRealBot: boolean, inspected?: string): Promise<number> {
  if (inspected !== undefined) requireModule(home, inspected);
  const { Sandbox } = await import('../sandbox/sandbox.js');
  const { env, warnings = [] } = loadEnvironment(home);
  const sandbox = await Sandbox.open({
    home,
    env,
    dataFolder: dataFolders(home).sandbox,
    logFolder: join(home, 'logs', hasRealBot ? 'sandbox' : ''),
    secrets: credentialSecrets(home, env),
    readCredentials: (variables) => ({ secrets: credentialSecrets(home, variables) }),
    inspected,
  });
  for (const warning of warnings) sandbox.daemon.log.warn(warning);
  logNotices(home, sandbox.daemon.log, { ofStoredData: false });
  return runUntilStopped(sandbox.daemon, async () => {
    await serveControl(sandbox.daemon);
    // The port in the settings belongs to the real bot.
    if (!hasRealBot) await serveHttp(sandbox.daemon, sandbox.chat);
    await sandbox.converse(() => serveSandboxDashboard(sandbox.daemon, sandbox.chat));
    return 'The sandbox was left.';
  });
}

function requireModule(home: string, name: string): void {
  const names = [...findModules(join(home, 'modules')).modules.keys()];
  if (!names.includes(name))
    throw new CommandError(`There is no module "${name}". ${didYouMean(nearest(name, names))}`.trimEnd());
}

/**
 * Stops the daemon when `work` ends, a signal or command asks for it, or every account has stopped for good.
 * @param work Resolves to the reason why it has ended.
 */
async function runUntilStopped(daemon: Daemon, work: () => Promise<string>): Promise<number> {
  const { accounts, accountList } = daemon.engine;
  let reason = '';
  try {
    const asked = daemon.stopRequested.then((why) => {
      daemon.log.info(`Stopping. ${why}`);
      return why;
    });
    const end = await Promise.race([asked, accountList.allStopped, work()]);
    if (typeof end === 'string') {
      reason = end;
      return EXIT.ok;
    }
    daemon.log.error('Every account has stopped for good, so Bulkhead exits.');
    const causes = accounts.map((account) => `${account.name}: ${account.status().reason}`);
    reason = ['Every account had stopped for good.', ...causes].join('\n');
    return EXIT.setup;
  } catch (error) {
    reason = messageOf(error);
    throw error;
  } finally {
    await daemon.stop(reason);
  }
}
