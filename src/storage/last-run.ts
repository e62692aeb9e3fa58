// A file that says which process runs on a data folder, or when and why the last one stopped. It is not in the
// database, since a damaged database is one of the reasons.
import { readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { asRecord } from '../util/json.js';

/** A process that is killed can write nothing, so the file's time is renewed this often. */
export const ALIVE_INTERVAL_MS = 60_000;

export interface LastRun {
  pid: number;
  /** When it stopped, or else when it was last known to run. */
  time: Date;
  /** Why it stopped. A process that still runs, or was killed, has none. */
  reason?: string;
}

const fileIn = (dataFolder: string): string => join(dataFolder, 'last-run.json');

/** Records that this process runs on a folder that it has locked. Returns the function that records its stop. */
export function recordRun(dataFolder: string): (reason: string) => void {
  const file = fileIn(dataFolder);
  const write = (stop?: object): void =>
    attempt(() => writeFileSync(file, `${JSON.stringify({ pid: process.pid, ...stop })}\n`, { mode: 0o600 }));
  write();
  const renew = (): void => attempt(() => utimesSync(file, new Date(), new Date()));
  const timer = setInterval(renew, ALIVE_INTERVAL_MS).unref();
  return (reason) => {
    clearInterval(timer);
    write({ stopped: new Date(), reason });
  };
}

export function readLastRun(dataFolder: string): LastRun | undefined {
  return attempt(() => {
    const file = fileIn(dataFolder);
    const { pid, stopped, reason } = asRecord(JSON.parse(readFileSync(file, 'utf8')));
    if (typeof pid !== 'number' || pid <= 0) return undefined;
    if (typeof reason !== 'string') return { pid, time: statSync(file).mtime };
    return { pid, time: new Date(String(stopped)), reason };
  });
}

/** The record only improves messages, so the bot goes on without it, as on a full disk. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
