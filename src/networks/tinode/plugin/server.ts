// The gRPC service that a Tinode server calls. The gRPC libraries are slow to load, so they are imported on first use.
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { handleUnaryCall, Server } from '@grpc/grpc-js';
import type { ServiceDefinition } from '@grpc/proto-loader';
import type { Logger } from '../../../logging/log.js';
import { messageOf, SetupError } from '../../../util/errors.js';
import { isLoopback } from '../../endpoint.js';
import { readEvent, REPORTS, type PluginEvent } from './events.js';

/** The build copies the file to the folder of the bundle. */
const PROTO_FILE = fileURLToPath(new URL('tinode-plugin.proto', import.meta.url));
/** This leaves ample room above Tinode's own limit for a message, which is normally 128 KiB. */
const MAX_CALL_BYTES = 4 * 1024 * 1024;
/** A status code of gRPC. */
const INVALID_ARGUMENT = 3;

type Handler = handleUnaryCall<Record<string, unknown>, object>;
type Listener = (event: PluginEvent) => void;

/** Accounts on one Tinode server that name the same address share a gRPC server, and each gets every event. */
const running = new Map<string, { listeners: Set<Listener>; server: Promise<Server> }>();

/** Calls `listener` for each report, and returns the function that stops. Throws `SetupError` if it cannot listen. */
export async function servePlugin(
  { address, tinodeUrl, log }: { address: string; tinodeUrl: string; log: Logger },
  listener: Listener,
): Promise<() => void> {
  const key = `${address} ${tinodeUrl}`;
  const listeners = running.get(key)?.listeners ?? new Set();
  const starting =
    running.get(key)?.server ??
    listen(address, log, (event) => listeners.forEach((each) => each({ ...event })));
  running.set(key, { listeners: listeners.add(listener), server: starting });
  const server = await starting.catch((error: unknown) => {
    running.delete(key);
    throw error;
  });
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    running.delete(key);
    server.forceShutdown();
  };
}

async function listen(address: string, log: Logger, onEvent: Listener): Promise<Server> {
  const [grpc, { loadSync }] = await Promise.all([import('@grpc/grpc-js'), import('@grpc/proto-loader')]);
  // The library would write to stderr, past the log and its masking of secrets.
  grpc.setLogVerbosity(grpc.logVerbosity.NONE);
  const server = new grpc.Server({
    'grpc.max_receive_message_length': MAX_CALL_BYTES,
    'grpc.enable_channelz': 0,
  });
  const definitions = loadSync(PROTO_FILE, { keepCase: true, longs: Number, defaults: true });
  server.addService(definitions['pbx.Plugin'] as ServiceDefinition, handlers(log, onEvent));
  try {
    const port = await promisify(server.bindAsync.bind(server))(
      address,
      grpc.ServerCredentials.createInsecure(),
    );
    log.info(`The plugin server listens at ${address.replace(/\d+$/, String(port))}.`);
  } catch (error) {
    server.forceShutdown();
    const reason = messageOf(error).includes('EADDRINUSE') ? 'the port is in use' : messageOf(error);
    throw new SetupError(
      `The Tinode plugin server cannot listen at ${address}: ${reason}. Change "plugin.listen" in credentials.json.`,
    );
  }
  if (!isLoopback(`http://${address}`)) {
    log.warn(
      `The plugin server at ${address} is not on loopback, and Tinode's plugin protocol has no TLS or authentication. ` +
        'Anyone who can reach the port can forge its events. Allow only the Tinode server to connect.',
    );
  }
  return server;
}

/** Each call holds up a part of the Tinode server until it is answered, so no answer waits for a module. */
function handlers(log: Logger, onEvent: Listener): Record<string, Handler> {
  // An empty answer has the default status, CONTINUE.
  const proceed: Handler = (_call, answer) => answer(null, {});
  const all: Record<string, Handler> = { FireHose: proceed, Find: proceed };
  for (const [method, code] of Object.entries(REPORTS)) {
    all[method] = ({ request }, answer) => {
      let event: PluginEvent;
      try {
        event = readEvent(code, request);
      } catch (error) {
        const details = `The ${method} call was refused: ${messageOf(error)}.`;
        log.debug(details);
        return answer({ code: INVALID_ARGUMENT, details });
      }
      answer(null, {});
      onEvent(event);
    };
  }
  return all;
}
