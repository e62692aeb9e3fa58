// This waits for a minute and a half, so it has a file, and with that a worker, of its own.
import { expect, test } from '@jest/globals';
import { afterTest } from '../../../support/daemon.js';
import { arrive, botHome, QUICK, startBot } from './bot.js';
import { startRelay } from './relay.js';
import { startInspircd, startNgircd } from './servers.js';

async function goesSilent(port: number) {
  const ada = await arrive(port, 'Ada');
  const relay = await startRelay(port);
  const bot = startBot(botHome({ url: `irc://127.0.0.1:${relay.port}`, ...QUICK }));
  await bot.until(() => bot.frames().some(({ code }) => code === 'JOIN'));
  // This waits behind the commands that follow a login, so the link is idle afterwards.
  await bot.run(ada, '#tea', `(await bot.irc.topic(msg.chat), bot.irc.topic(msg.chat))`);
  relay.goSilent();
  await ada.sees(/^:Bot_!\S+ JOIN :?#tea/, 0, 150_000);
  expect(bot.output).toContain('the server did not answer PING');
}

test('a link that goes silent is noticed and replaced, on both servers', async () => {
  const inspircd = await startInspircd();
  afterTest(() => inspircd.stop());
  const ngircd = await startNgircd();
  afterTest(() => ngircd.stop());
  await Promise.all([goesSilent(inspircd.freePort), goesSilent(ngircd.port)]);
});
