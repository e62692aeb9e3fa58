// Languages, locales/ and the settings of single chats, on the built program.
import { expect, test } from '@jest/globals';
import { rmSync } from 'node:fs';
import { bulkhead } from '../cli/support.js';
import { startServer } from '../networks/tinode/support.js';
import { afterTest, makeHome, startDaemon } from '../support/daemon.js';
import { FChatBot, LOBBY } from '../support/fchat-bot.js';

const COUNTER = `
  export const settings = { step: { type: 'integer', default: 1 } };
  let count = 0;
  export const commands = {
    count: { description: 'Count', run: (_, msg, bot) => msg.language + ' ' + (count += bot.settingsIn(msg.chat).step) },
    fail: { run() { throw new Error('on purpose'); } },
  };`;

test('on F-Chat, each save of the settings and the texts applies', async () => {
  const bot = await FChatBot.launch({
    bundled: ['dice', 'help', 'remind'],
    modules: { 'counter.js': COUNTER },
  });
  afterTest(bot.close);
  await bot.present();
  const { home, daemon } = bot;
  // The loop guard would pause anyone but an admin who asks again and again.
  const inLobby = (text: string) => bot.ask(text, { room: LOBBY, from: 'Admin' });
  const answers = (text: string, reply: string) => daemon.until(async () => (await inLobby(text)) === reply);
  let saves = 0;
  const save = (lobby: object, more?: object) => {
    home.write('settings.json', JSON.stringify({ chats: { LOBBY: lobby }, ...more }));
    return daemon.printed('The new settings apply.', ++saves);
  };
  expect(await inLobby('\u200f!count')).toBe('en 1');
  expect(await inLobby(`\u200f${bot.server.credentials.bot_name}\u200e: roll 1d1`)).toContain('A die has');
  expect(await bot.ask('!remind 1 month pay the rent')).toContain('not "1 month".');

  await save({ language: 'de', prefix: '?', modules: { dice: { enabled: false } } });
  expect(await inLobby('?count')).toBe('de 2');
  expect(await inLobby('?help roll')).toBe('Es gibt keinen Befehl „roll“, den du hier benutzen kannst.');
  expect(await inLobby('?fail')).toBe('Entschuldigung, das hat nicht geklappt.');
  expect(await bot.ask('!roll 1d1')).toBe('A die has 2 to 1000000 sides.');

  await save(
    { language: 'fr', modules: { dice: { enabled: true } } },
    { modules: { dice: { enabled: false } } },
  );
  await daemon.printed('"fr" in "chats.LOBBY.language", for which there are no texts');
  const modules = { dice: { sides: 'De 2 à {max} faces.' }, counter: { '!count': 'Compte' } };
  home.write('locales/fr.json', JSON.stringify({ apology: 'Désolé.', usage: 'Mode : {use}', modules }));
  await answers('!roll 1d1', 'De 2 à 1000000 faces.');
  expect(await inLobby('!help count')).toBe('!count: Compte');
  expect(await inLobby('!remind')).toContain('is missing. Usage: !remind');
  expect(await bot.ask('!help roll')).toContain('There is no command');
  await daemon.printed('fr.json, line 1: "usage" has the unknown placeholder {use}. It may have {usage}.');

  home.write('locales/fr.json', '{ "apology": ');
  await daemon.printed(/fr\.json, line 1: "apology" lacks a value/);
  expect(await inLobby('!fail')).toBe('Désolé.');
  rmSync(home.file('locales'), { recursive: true });
  await answers('!roll 1d1', 'A die has 2 to 1000000 sides.');

  await save({ modules: { counter: { settings: { step: 'ten' } }, dcie: { enabled: false } } });
  await daemon.printed('"chats.LOBBY.modules.counter.settings.step" must be a whole number.');
  await daemon.printed('"chats.LOBBY.modules.dcie", which is no module. Did you mean "dice"?');
  // The module has not been reloaded by any of this.
  expect(await inLobby('!count')).toBe('en 3');
  await save({ modules: { counter: { settings: { step: 100 } } } });
  await answers('!count', 'en 100');
  expect(await bot.ask('!count')).toBe('en 101');
});

test('on Tinode, where the case of an id counts, a group has its own settings', async () => {
  const server = await startServer();
  const alice = server.person('Alice');
  server.world.groupIds.push('grpGardenClub', 'grpChessClub1');
  const [garden, chess] = ['Garden', 'Chess'].map((name) => alice.createGroup(name, server.bot.id)) as [
    string,
    string,
  ];
  const german = { language: 'de', prefix: '?', modules: { counter: { settings: { step: 10 } } } };
  const home = makeHome({
    credentials: { network: 'tinode', ...server.credentials, send_interval: 0.01 },
    settings: { chats: { [garden]: german, [chess.toLowerCase()]: german } },
    bundled: ['remind'],
    modules: { 'counter.js': COUNTER },
  });
  const daemon = startDaemon(home);
  await daemon.until(() => server.isBotAttached(garden) && server.isBotAttached(chess));
  const expectReply = (group: string, text: string, reply: string) => {
    alice.say(group, text);
    return daemon.until(() => JSON.stringify(alice.messages(group)).includes(reply));
  };
  await expectReply(garden, '\u200f?COUNT', 'de 10');
  await expectReply(chess, '\u200f@Lantern\u200e: count', 'en 11');
  await expectReply(garden, '?remind 1,2 Sekunden gießen', 'Erinnerung: gießen');
});

test('check names each mistake in the chats and the texts, and finds none in the bundled modules', async () => {
  const home = makeHome({
    settings: {
      chats: {
        Games: {
          language: 'nl',
          modules: { seen: { settings: { forget_afer: '1d' } }, ecoh: { enabled: false } },
        },
        games: {},
      },
    },
    bundled: ['admin', 'dice', 'echo', 'help', 'remind', 'seen'],
    modules: {
      'cats.js': `import { translations } from 'bulkhead-bot';
        export const texts = translations({ cats: '{count} cats' }, { de: { cats: '{n} Katzen', '!cat': 'Miau' } });
        export const commands = { cats: { run() {} } };`,
    },
  });
  home.write('locales/german.json', '{}');
  home.write(
    'locales/de.json',
    `{
      "apolgy": "Hoppla.",
      "cooldown": "Warte {zeit}.",
      "usage": "So nicht.",
      "expected.items": { "one": "eins" },
      "confirm": { "yes": "Jo" },
      "modules": { "dice": { "sides": 6, "!rol": "Würfelt" }, "dcie": {} }
    }`,
  );
  const { status, stdout, stderr } = await bulkhead(home, ['check']);
  const faults = [
    '"chats.Games.modules.seen.settings" has an unknown key "forget_afer". Did you mean "forget_after"?',
    '"chats.Games.modules.ecoh", which is no module. Did you mean "echo"?',
    '"chats.Games" and "chats.games", which differ only in case',
    '"nl" in "chats.Games.language", for which there are no texts',
    'german.json is not named for a language code',
    'de.json, line 2: "apolgy" is not a known key. Did you mean "apology"?',
    'line 3: "cooldown" has the unknown placeholder {zeit}. It may have {time}, {command}.',
    'line 5: "expected.items" lacks the plural form "other"',
    'line 6: "confirm" is not a known key. Did you mean "confirm.',
    'line 7: "modules.dice.sides" must be a text',
    'line 7: "modules.dice.!rol" is not a known key. Did you mean "!roll"?',
    'line 7: "modules.dcie" is no module. Did you mean "dice"?',
    'module cats: "de.cats" has the unknown placeholder {n}',
    'module cats: "de.!cat" is not a known key. Did you mean "!cats"?',
  ];
  for (const fault of faults) expect(stderr).toContain(fault);
  expect([status, stderr]).toEqual([78, expect.stringContaining(`\n${faults.length} faults.`)]);
  expect(stdout).toMatch(/note .*line 4: "usage" leaves out \{usage\}/);
});
