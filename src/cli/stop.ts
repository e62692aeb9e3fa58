import { print } from './output.js';
import { ask } from './remote.js';

/** Resolves when the process has ended. */
export async function stop(home: string): Promise<void> {
  const { status, place } = await ask(home, { action: 'stop' });
  print(`Stopped Bulkhead${place} (process ${status.pid}).`);
}
