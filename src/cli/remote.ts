import type { Status } from '../api/status.js';
import { askDaemon } from '../control/client.js';
import type { ControlRequest } from '../control/protocol.js';
import { CommandError } from './exit-status.js';
import { dataFolders } from './home.js';

/** Asks the real bot, or else the sandbox. `place` then says so, for the end of a sentence. */
export async function ask(home: string, request: ControlRequest): Promise<{ status: Status; place: string }> {
  const folders = dataFolders(home);
  const ofBot = await askDaemon(folders.bot, request);
  const answer = ofBot ?? (await askDaemon(folders.sandbox, request));
  if (!answer)
    throw new CommandError(`Bulkhead is not running in ${home}. Start it, or name its home with --home.`);
  if ('error' in answer) throw new CommandError(answer.error);
  return { status: answer.status, place: ofBot ? '' : ' in the sandbox' };
}
