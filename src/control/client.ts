import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { codeOf, messageOf } from '../util/errors.js';
import { withAddress } from './address.js';
import { encode, readLine, type ControlAnswer, type ControlRequest } from './protocol.js';

const MAX_ANSWER_CHARS = 64 * 1024 * 1024;
/** A change gets longer, since its answer waits for a module to load, or for the process to end. */
const TIMEOUT_S = { status: 10, change: 120 };

/** Gives `undefined` if no daemon runs on that folder. A daemon that cannot be reached gives an `error`. */
export async function askDaemon(
  dataFolder: string,
  request: ControlRequest,
): Promise<ControlAnswer | undefined> {
  const timeout = request.action === 'status' ? TIMEOUT_S.status : TIMEOUT_S.change;
  let socket: Socket | undefined;
  try {
    socket = withAddress(dataFolder, (address) => connect(address));
    socket.setTimeout(timeout * 1000, () => socket?.destroy(new Error(`it was silent for ${timeout} s`)));
    socket.write(encode(request));
    const answer = JSON.parse(await readLine(socket, MAX_ANSWER_CHARS)) as ControlAnswer;
    if (request.action === 'stop') await once(socket.resume(), 'close');
    return answer;
  } catch (error) {
    const code = codeOf(error) ?? '';
    // A daemon that was killed leaves a socket file that refuses connections.
    if (['ENOENT', 'ENOTDIR', 'ECONNREFUSED'].includes(code)) return undefined;
    if (['EACCES', 'EPERM'].includes(code))
      return {
        error: `Only the user that owns ${dataFolder} may control this bot. Run the command as that user.`,
      };
    return { error: `The daemon did not answer: ${messageOf(error)}. Its log may say why.` };
  } finally {
    socket?.destroy();
  }
}
