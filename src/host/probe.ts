import { createRequire } from 'node:module';
import { PROBE } from '../protocol/messages.js';
import { asRecord, parseJson } from '../util/json.js';

const PATIENCE = 1000;

/**
 * Asks a thread that does not return to its event loop where it is, or how much memory it holds. The inspector can
 * interrupt it for that; this session is inside the process and opens no port. `undefined` if it does not answer.
 */
export function probe(threadId: number, question: 'stack' | 'kilobytes'): Promise<unknown> {
  if (!process.features.inspector) return Promise.resolve(undefined);
  const { Session } = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector');
  return new Promise((resolve) => {
    const session = new Session();
    const finish = (value?: unknown): void => {
      clearTimeout(timer);
      // Not from within the session's own callback.
      setImmediate(() => {
        session.disconnect();
        resolve(value);
      });
    };
    const timer = setTimeout(finish, PATIENCE);
    const expression = `process[Symbol.for('${PROBE}')]('${question}')`;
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
