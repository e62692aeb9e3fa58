import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import type { Daemon } from '../daemon/daemon.js';
import { messageOf } from '../util/errors.js';
import { asRecord } from '../util/json.js';
import { prepareAddress, withAddress } from './address.js';
import { encode, MODULE_ACTIONS, readLine, type ControlAnswer } from './protocol.js';

const MAX_REQUEST_CHARS = 4096;
const REQUEST_TIMEOUT_MS = 10_000;

/** Lets `bulkhead status` and the other commands reach the daemon. Where no socket can be made, the bot runs without one. */
export async function serveControl(daemon: Daemon): Promise<void> {
  const { dataFolder } = daemon.options;
  const server = createServer((socket) => {
    socket.setTimeout(REQUEST_TIMEOUT_MS, () => socket.destroy());
    void serve(daemon, socket);
  });
  try {
    prepareAddress(dataFolder);
    await once(
      withAddress(dataFolder, (address) => server.listen(address)),
      'listening',
    );
  } catch (error) {
    return daemon.log.warn(
      `"bulkhead status" and the like cannot reach this bot: ${messageOf(error)}. ` +
        `Put ${dataFolder} on a local disk that this user owns.`,
    );
  }
  daemon.onStop(() => Promise.resolve().then(() => void withAddress(dataFolder, () => server.close())));
}

async function serve(daemon: Daemon, socket: Socket): Promise<void> {
  const { admin } = daemon.engine.services;
  let answer: ControlAnswer;
  try {
    const { action, module, account } = asRecord(JSON.parse(await readLine(socket, MAX_REQUEST_CHARS)));
    // A module may take long to load.
    socket.setTimeout(0);
    if (action === 'stop') {
      socket.write(encode({ status: admin.status() }));
      return daemon.requestStop('"bulkhead stop" was run.');
    }
    const change = MODULE_ACTIONS.find((known) => known === action);
    if (change && typeof module === 'string') await admin[change](module);
    else if (action === 'reconnect' && typeof account === 'string') await daemon.engine.reconnect(account);
    else if (action !== 'status') throw new Error('The daemon does not know that request. Restart it.');
    answer = { status: admin.status() };
  } catch (error) {
    answer = { error: daemon.rootLogger.hideSecrets(messageOf(error)) };
  }
  socket.end(encode(answer), () => socket.destroy());
}
