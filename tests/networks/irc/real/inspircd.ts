import { afterTest } from '../../../support/daemon.js';
import { waitFor } from '../../../support/wait.js';
import { arrive } from './bot.js';
import type { Person } from './person.js';
import { startInspircd } from './servers.js';

export const BOT_PASSWORD = 'correct-horse-battery';

/** SASL is offered only a moment after NickServ has appeared. */
export async function servicesAreUp(person: Person) {
  await waitFor(async () => {
    const lines = (await person.send('ISON NickServ', 'CAP LS')).join('\n');
    return / 303 .*NickServ/.test(lines) && /\bsasl\b/.test(lines);
  });
}

/** InspIRCd with services, the account Bot, and Ada, who is logged in and the op of #tea. */
export async function startWithAccounts() {
  const server = await startInspircd();
  afterTest(() => server.stop());
  server.startServices();
  const ada = await arrive(server.freePort, 'Ada');
  await servicesAreUp(ada);
  await ada.register();
  const owner = await arrive(server.freePort, 'Bot', { rooms: [] });
  await (await owner.register(BOT_PASSWORD)).quit();
  const login = { url: `irc://127.0.0.1:${server.freePort}`, username: 'Bot', password: BOT_PASSWORD };
  return { server, ada, login };
}
