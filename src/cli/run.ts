import { join } from 'node:path';
import { findCredentialsFile, loadCredentials, loadEnvironment } from '../config/index.js';
import { serveControl } from '../control/server.js';
import { Daemon } from '../daemon/daemon.js';
import { serveHttp, serveSandboxDashboard } from '../http/index.js';
import { configureProxy } from '../networks/proxy.js';
import { version } from '../util/package.js';
import { EXIT } from './exit-status.js';
import { dataFolders } from './home.js';
import { logNotices } from './notices.js';
import { credentialSecrets } from './secrets.js';
import { requireSqlite } from './sqlite.js';

/** Gives the exit status. */
export function run(home: string, command: 'run' | 'sandbox' | undefined): Promise<number> {
  requireSqlite();
  const hasRealBot = findCredentialsFile(home) !== undefined;
  return command === 'run' || (!command && hasRealBot) ? runBot(home) : runSandbox(home, hasRealBot);
}

async function runBot(home: string): Promise<number> {
  const { env, warnings: envWarnings = [] } = loadEnvironment(home);
  const folders = { dataFolder: dataFolders(home).bot, logFolder: join(home, 'logs') };
  const { accounts, secrets, warnings = [] } = loadCredentials(home, env);
  const daemon = new Daemon({ home, env, ...folders, accounts, secrets });
  daemon.log.info(`Bulkhead ${version} is starting in ${home}.`);
  daemon.rootLogger.secrets.addConfigured(configureProxy(env, daemon.log));
  for (const warning of [...envWarnings, ...warnings]) daemon.log.warn(warning);
  logNotices(home, daemon.log);
  return runUntilStopped(daemon, async () => {
    await serveControl(daemon);
    await serveHttp(daemon);
    await daemon.start();
    await daemon.signalled;
  });
}

async function runSandbox(home: string, hasRealBot: boolean): Promise<number> {
  const { Sandbox } = await import('../sandbox/sandbox.js');
  const { env, warnings = [] } = loadEnvironment(home);
  const sandbox = await Sandbox.open({
    home,
    env,
    dataFolder: dataFolders(home).sandbox,
    logFolder: join(home, 'logs', hasRealBot ? 'sandbox' : ''),
    secrets: credentialSecrets(home, env),
  });
  for (const warning of warnings) sandbox.daemon.log.warn(warning);
  logNotices(home, sandbox.daemon.log, { ofStoredData: false });
  return runUntilStopped(sandbox.daemon, async () => {
    await serveControl(sandbox.daemon);
    // The port in the settings belongs to the real bot.
    if (!hasRealBot) await serveHttp(sandbox.daemon, sandbox.chat);
    await sandbox.converse(() => serveSandboxDashboard(sandbox.daemon, sandbox.chat));
  });
}

/** Stops the daemon when `work` ends, a signal comes, or every account has stopped for good. */
async function runUntilStopped(daemon: Daemon, work: () => Promise<void>): Promise<number> {
  try {
    const end = await Promise.race([
      daemon.signalled.then(() => 'signal' as const),
      daemon.engine.accountList.allStopped.then(() => 'accounts' as const),
      work(),
    ]);
    if (end === 'signal') daemon.log.info('Stopping.');
    if (end !== 'accounts') return EXIT.ok;
    daemon.log.error('Every account has stopped for good, so Bulkhead exits.');
    return EXIT.setup;
  } finally {
    await daemon.stop();
  }
}
