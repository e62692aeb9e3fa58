import type { Status } from '../api/status.js';
import { askDaemon } from '../control/client.js';
import type { ControlRequest } from '../control/protocol.js';
import { ALIVE_INTERVAL_MS, readLastRun } from '../storage/last-run.js';
import { formatDuration } from '../util/duration.js';
import { codeOf } from '../util/errors.js';
import { CommandError } from './exit-status.js';
import { dataFolders } from './home.js';
import { localTime } from './output.js';

export interface Reached {
  status: Status;
  /** Says so, for the end of a sentence, if it is the sandbox that answered. */
  place: string;
  /** Set if the sandbox answered in a home that has a real bot: why that one did not. */
  botAbsence?: string;
}

/** Asks the real bot, or else the sandbox. */
export async function ask(home: string, request: ControlRequest): Promise<Reached> {
  const folders = dataFolders(home);
  const ofBot = await askIn(folders.bot, request);
  if (ofBot) return { status: ofBot, place: '' };
  const status = await askIn(folders.sandbox, request);
  if (!status) throw new CommandError(explainAbsence(home));
  const hasRealBot = (await import('../config/index.js')).findCredentialsFile(home) !== undefined;
  return { status, place: ' in the sandbox', botAbsence: hasRealBot ? explainAbsence(home) : undefined };
}

/** Gives `undefined` if no daemon runs on that folder. */
export async function askIn(dataFolder: string, request: ControlRequest): Promise<Status | undefined> {
  const answer = await askDaemon(dataFolder, request);
  if (answer && 'error' in answer) throw new CommandError(answer.error);
  return answer?.status;
}

function explainAbsence(home: string): string {
  const last = readLastRun(dataFolders(home).bot);
  const notRunning = `Bulkhead is not running in ${home}.`;
  if (!last) return `${notRunning} Start it, or name its home with --home.`;
  const ageMs = Date.now() - last.time.getTime();
  const when = `${localTime(last.time)}, ${formatDuration(ageMs / 1000, 'spaced')} ago`;
  if (last.reason) return `${notRunning}\nIt stopped at ${when}. ${last.reason}`;
  if (ageMs < 2 * ALIVE_INTERVAL_MS && exists(last.pid))
    return `Bulkhead (process ${last.pid}) is starting or stopping in ${home}, or has no socket. Its log says which.`;
  return (
    `${notRunning}\nIt was last seen running at ${when}, and did not stop in order: ` +
    'it was killed, perhaps for lack of memory, or the machine went down.'
  );
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
