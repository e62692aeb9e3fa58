// InspIRCd with Atheme: TLS, SASL, accounts and history.
import { expect, test } from '@jest/globals';
import { readdirSync } from 'node:fs';
import { TLS } from '../../../support/proxy.js';
import { waitFor } from '../../../support/wait.js';
import { arrive, ask, botHome, heardUntil, QUICK, startBot } from './bot.js';
import { BOT_PASSWORD, servicesAreUp, startWithAccounts } from './inspircd.js';
import { startRelay } from './relay.js';

const BOT_JOINS = /^:Bot!\S+ JOIN :?#tea/;

test('over TLS the bot logs in before it joins, runs no replayed command, and shows its password nowhere', async () => {
  const { server, ada, login } = await startWithAccounts();
  await ada.send('MODE #tea +RcH 10:3600', 'PRIVMSG #tea :!echo old');
  const account = { ...login, url: `ircs://127.0.0.1:${server.tlsPort}` };
  const untrusting = startBot(botHome(account));
  await untrusting.printed('name its certificate in "ca_file"');
  await untrusting.stop();

  const home = botHome({ ...account, ca_file: 'server.pem' });
  home.write('server.pem', TLS.cert);
  const bot = startBot(home);
  await ada.sees(BOT_JOINS);
  await bot.run(ada, '#tea', `msg.reply(api.bold('new'))`);
  // The room forbids formatting, so the line comes plain.
  expect(await heardUntil(ada, 'new')).toEqual(['new']);
  expect(bot.frames().map(({ text }) => text)).not.toContain('!echo old');

  await bot.run(ada, '#tea', `(await bot.send({ user: '~NickServ' }, 'HELP')).delivered()`);
  await ask(ada, '#tea', '!echo end');
  expect(bot.frames().filter(({ json }) => json.source?.nick === 'NickServ')).toEqual([]);
  await bot.stop();
  const logs = readdirSync(home.file('logs'), { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.log'),
  );
  const written = bot.output + logs.map((name) => home.read(`logs/${name}`)).join();
  expect(written).not.toContain(BOT_PASSWORD);
  expect(written).not.toContain(btoa(`\0Bot\0${BOT_PASSWORD}`));
});

test('a wrong password stops the account, and services that are down are waited for', async () => {
  const { server, ada, login } = await startWithAccounts();
  const refused = startBot(botHome({ ...login, ...QUICK, password: 'not-the-password' }));
  await refused.printed(/The account has stopped.*Check "username" and "password"/);

  await server.stopServices();
  const bot = startBot(botHome({ ...login, ...QUICK }));
  await bot.printed('its services may be down', 2);
  expect((await ada.send('ISON Bot')).join()).not.toMatch(/303 .*Bot/);
  expect(ada.lines.join('\n')).not.toMatch(/:Bot!/);
  server.startServices();
  await servicesAreUp(ada);
  await ada.sees(BOT_JOINS);
  expect((await ada.send('WHOIS Bot')).join()).toContain(' 330 Ada Bot Bot ');
});

test('the bot has NickServ remove its own dead connection', async () => {
  const { server, ada, login } = await startWithAccounts();
  const relay = await startRelay(server.freePort);
  startBot(botHome({ ...login, ...QUICK, url: `irc://127.0.0.1:${relay.port}` }));
  await ada.sees(BOT_JOINS);
  relay.dropClients();
  await ada.sees(/^:Bot!\S+ QUIT .*GHOST/);
  await waitFor(async () => / 319 Ada Bot :?#tea/.test((await ada.send('WHOIS Bot')).join()));
  expect(await ask(ada, '#tea', 'Bot: echo back')).toEqual(['back']);
});

test("an admin is an account: a stranger with the admin's nick, user and host is none", async () => {
  const { server, ada, login } = await startWithAccounts();
  const bot = startBot(botHome({ ...login, ...QUICK, admins: ['ada'] }));
  await ada.sees(BOT_JOINS);
  await ada.send('NICK Away');
  const stranger = await arrive(server.freePort, 'Ada');
  const describe = `[msg.sender, (await bot.commands(msg)).some(({ name }) => name === 'boss')]`;
  expect(await bot.run(stranger, '#tea', describe)).toEqual([{ id: '~Ada', name: 'Ada' }, false]);
  expect(await bot.run(ada, 'Bot', describe)).toEqual([{ id: 'Ada', name: 'Away' }, true]);
  ada.write('PRIVMSG NickServ :LOGOUT');
  await ada.sees(/^\S+ 901 /);
  expect(await bot.run(ada, '#tea', describe)).toEqual([{ id: '~Away', name: 'Away' }, false]);
});

test("private reminders outlast a restart, and find the account's present nick and no stranger", async () => {
  const { server, ada, login } = await startWithAccounts();
  const home = botHome({ ...login, ...QUICK });
  const first = startBot(home);
  await ada.sees(BOT_JOINS);
  // Bo has an account but shares no room with the bot, and Cy has no account.
  const bo = await (await arrive(server.freePort, 'Bo', { rooms: [] })).register();
  const cy = await arrive(server.freePort, 'Cy', { user: 'cy' });
  for (const person of [ada, bo, cy]) await ask(person, 'Bot', '!remind 12s secret');
  await first.stop();

  await ada.send('NICK Ada2');
  await bo.send('NICK Bo2');
  await cy.quit();
  const strangers = await Promise.all(['Ada', 'Bo', 'Cy'].map((nick) => arrive(server.freePort, nick)));
  startBot(home);
  for (const person of [ada, bo]) await heardUntil(person, 'Reminder: secret', 0, 90_000);
  for (const stranger of strangers) expect(await ask(stranger, 'Bot', '!echo end')).toEqual(['end']);
  expect(strangers.flatMap((stranger) => stranger.heardFrom('Bot'))).toEqual(['end', 'end', 'end']);
});

test('!ignore takes a nick, and holds an account through a change of nick', async () => {
  const { server, ada, login } = await startWithAccounts();
  startBot(botHome({ ...login, ...QUICK, admins: ['Ada'] }));
  await ada.sees(BOT_JOINS);
  const member = await (await arrive(server.freePort, 'Bo')).register();
  await member.send('NICK Bo2');
  // The guest has not spoken, so only the room's list of members knows the nick.
  const guest = await arrive(server.freePort, 'Cy');
  for (const nick of ['bo2', 'cy']) await ask(ada, '#tea', `!ignore ${nick}`);
  await member.send('NICK Bo3', 'PRIVMSG #tea :!echo member');
  await guest.send('PRIVMSG #tea :!echo guest');
  expect(await ask(ada, '#tea', '!echo end')).toEqual(['end']);
  expect(ada.heardFrom('Bot').slice(2)).toEqual(['end']);

  await ask(ada, '#tea', '!unignore Cy');
  expect(await ask(guest, '#tea', '!whoami')).toEqual([expect.stringContaining('~Cy')]);
});
