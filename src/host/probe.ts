import { createRequire } from 'node:module';
import { PROBE } from '../protocol/thread-health.js';
import { asRecord, parseJson } from '../util/json.js';

const PROBE_TIMEOUT_MS = 1000;

const EXPRESSIONS = {
  stack: `process[Symbol.for('${PROBE}')]('stack')`,
  kilobytes: `process[Symbol.for('${PROBE}')]('kilobytes')`,
  // File and DNS requests are listed under names such as FSReqPromise and GetAddrInfoReqWrap.
  waitsOnPool: 'process.getActiveResourcesInfo().some((name) => /^FSReq|InfoReq|CloseReq/.test(name))',
};

/**
 * Asks a thread where it is, how much memory it holds, or whether it waits on libuv's pool. The inspector can interrupt
 * even a thread that never returns to its event loop; this session is inside the process and opens no port.
 * Resolves to `undefined` if the thread does not answer.
 */
export function probe(threadId: number, question: keyof typeof EXPRESSIONS): Promise<unknown> {
  if (!process.features.inspector) return Promise.resolve(undefined);
  const { Session } = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector');
  return new Promise((resolve) => {
    const session = new Session();
    const finish = (value?: unknown): void => {
      clearTimeout(timer);
      // A session must not be disconnected from within its own callback.
      setImmediate(() => {
        session.disconnect();
        resolve(value);
      });
    };
    const timer = setTimeout(finish, PROBE_TIMEOUT_MS);
    const expression = EXPRESSIONS[question];
    const message = JSON.stringify({ id: 1, method: 'Runtime.evaluate', params: { expression } });
    session.connect();
    session.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
      if (/\d+/.exec(workerInfo.title)?.[0] !== String(threadId)) return;
      session.post('NodeWorker.sendMessageToWorker', { sessionId, message });
    });
    session.once('NodeWorker.receivedMessageFromWorker', ({ params }) => {
      finish(asRecord(asRecord(asRecord(parseJson(params.message)).result).result).value);
    });
    session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  });
}
