import { CommandError, EXIT } from './exit-status.js';
import { print } from './output.js';
import { ask } from './remote.js';

/** Gives the exit status. Modules do not affect it, since restarting the bot would not mend one. */
export async function showHealth(home: string): Promise<number> {
  const { status, place, botAbsence } = await ask(home, { action: 'status' });
  if (botAbsence) throw new CommandError(`${botAbsence}\nOnly the sandbox is running.`);
  const down = status.accounts.filter(({ state }) => state !== 'connected');
  if (down.length === 0) print(`Every account is connected${place}.`);
  print(...down.map(({ name, state, reason }) => `${name} is ${state}${place}. ${reason ?? ''}`.trimEnd()));
  for (const { name, state, reason = '' } of status.modules) {
    if (state === 'disabled') print(`The module ${name} is disabled. ${reason}`.trimEnd());
    if (state === 'failed') print(`The module ${name} failed to load. ${reason}`.trimEnd());
  }
  return down.length === 0 ? EXIT.ok : EXIT.failed;
}
