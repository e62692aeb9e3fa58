import type { ModuleAction } from '../control/protocol.js';
import { print } from './output.js';
import { ask } from './remote.js';

const DONE = { enable: 'Enabled', disable: 'Disabled', reload: 'Reloaded' };

export async function changeModule(home: string, action: ModuleAction, module: string): Promise<void> {
  const { place } = await ask(home, { action, module });
  print(`${DONE[action]} ${module}${place}.`);
}
