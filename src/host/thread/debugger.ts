import { setTimeout as sleep } from 'node:timers/promises';

const HOST = '127.0.0.1';
/** Chrome and VS Code look for Node on this port by default. */
const USUAL_PORT = 9229;
const ANY_PORT = 0;
/** After a save, the module's previous thread may take a moment to let go of the port. */
const TRIES = 10;
const RETRY_MS = 50;

/** Lets a debugger attach to this thread, from this machine only. Resolves to what to tell the author. */
export async function listenForDebugger(): Promise<string> {
  const inspector = await import('node:inspector');
  for (let tries = 1; tries <= TRIES && !inspector.url(); tries++) {
    if (tries > 1) await sleep(RETRY_MS);
    inspector.open(tries < TRIES ? USUAL_PORT : ANY_PORT, HOST);
  }
  const url = inspector.url();
  if (!url) throw new Error(`No port on ${HOST} could be opened for the debugger.`);
  return `A debugger can attach on ${new URL(url).host}: open chrome://inspect, or attach from VS Code. Its address is ${url}`;
}
