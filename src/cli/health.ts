import { EXIT } from './exit-status.js';
import { print } from './output.js';
import { ask } from './remote.js';

/** Gives the exit status. */
export async function showHealth(home: string): Promise<number> {
  const { status, place } = await ask(home, { action: 'status' });
  const down = status.accounts.filter(({ state }) => state !== 'connected');
  if (down.length === 0) print(`Every account is connected${place}.`);
  print(...down.map(({ name, state, reason }) => `${name} is ${state}${place}. ${reason ?? ''}`.trimEnd()));
  return down.length === 0 ? EXIT.ok : EXIT.failed;
}
