import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { explainUnknownAccount } from '../accounts/account-list.js';
import { accountState } from '../accounts/account.js';
import { loadCredentials, loadEnvironment } from '../config/index.js';
import type { AccountConfig } from '../config/types.js';
import { logFiles } from '../logging/files.js';
import type { Logger } from '../logging/log.js';
import { RootLogger } from '../logging/root-logger.js';
import { explainLift, StoredStop } from '../networks/stored-stop.js';
import { databaseIn } from '../storage/database.js';
import { Storage } from '../storage/storage.js';
import { systemClock } from '../util/clock.js';
import { giveToOwnerOf } from '../util/file-owner.js';
import { CommandError } from './exit-status.js';
import { dataFolders } from './home.js';
import { print, printError } from './output.js';
import { askIn } from './remote.js';
import { requireSqlite, whileStopped } from './sqlite.js';

/** Lifts an account's stop. A running bot then logs in afresh, and a stopped one does at its next start. */
export async function reconnect(home: string, name: string): Promise<void> {
  const folder = dataFolders(home).bot;
  if (await askIn(folder, { action: 'reconnect', account: name }))
    return print(
      `${name} logs in again as soon as its network allows. "bulkhead status" shows how that went.`,
    );

  const { accounts } = loadCredentials(home, loadEnvironment(home).env);
  const account = accounts.find((each) => each.name === name);
  if (!account)
    throw new CommandError(
      explainUnknownAccount(
        name,
        accounts.map((each) => each.name),
      ),
    );
  requireSqlite();
  const wasLifted = existsSync(databaseIn(folder)) && whileStopped(home, () => liftStop(home, account));
  const result = wasLifted ? `Lifted the stop of ${name}.` : `${name} has no stop to lift.`;
  print(`${result} Bulkhead is not running; the account logs in when you start it.`);
}

/** Says whether there was one. */
function liftStop(home: string, account: AccountConfig): boolean {
  const log = openLog(home, account.name);
  const storage = new Storage(databaseIn(dataFolders(home).bot), log);
  try {
    const reason = new StoredStop(accountState(storage, account), systemClock).lift();
    // A write that fails is only postponed, and this process is about to end.
    if (storage.hasPostponedWrites)
      throw new CommandError('The stop stays, as the database is locked or its disk is full.');
    if (reason) log.info(explainLift(reason));
    return reason !== undefined;
  } finally {
    storage.close();
  }
}

function openLog(home: string, source: string): Logger {
  const folder = join(home, 'logs');
  const paths = (): string[] =>
    existsSync(folder) ? [folder, ...readdirSync(folder).map((name) => join(folder, name))] : [];
  const before = paths();
  const logs = new RootLogger();
  logs.listen(logFiles(folder, printError).write);
  for (const path of paths()) if (!before.includes(path)) giveToOwnerOf(dataFolders(home).bot, path);
  return logs.for(source);
}
