// What an upgrade, or the removal of a module or account, has left for the owner to do.
import type { Logger } from '../logging/log.js';
import { idOf } from '../storage/owners.js';
import { messageOf } from '../util/errors.js';
import { staleBuildWarning } from '../util/package.js';
import { bundledModulesIn } from './bundled-modules.js';
import { storedIn } from './stored.js';

export function upgradeWarnings(home: string): string[] {
  const stale = staleBuildWarning();
  if (stale) return [stale];
  const files = outdatedCopies(home);
  if (files.length === 0) return [];
  return [`Copies of bundled modules are out of date: ${files.join(', ')}. "bulkhead update" replaces them.`];
}

function outdatedCopies(home: string): string[] {
  try {
    return bundledModulesIn(home).flatMap(({ file, copy }) => (copy === 'outdated' ? file : []));
  } catch {
    // A module that cannot be read is reported where it is loaded.
    return [];
  }
}

/** Nothing here is worth a failed start. */
export function logNotices(home: string, log: Logger, { ofStoredData = true } = {}): void {
  try {
    for (const warning of upgradeWarnings(home)) log.warn(warning);
    const removed = ofStoredData ? storedIn(home).filter(({ isRemoved }) => isRemoved) : [];
    if (removed.length > 0)
      log.info(
        `Data is kept for what has been removed: ${removed.map(idOf).join(', ')}. See "bulkhead stored".`,
      );
  } catch (error) {
    log.debug(`The home could not be searched for old copies and data: ${messageOf(error)}`);
  }
}
