import { describe, expect, test } from '@jest/globals';
import { translations } from '../../src/api/index.js';
import { placeholdersOf } from '../../src/api/text-catalog.js';
import { Language } from '../../src/commands/language.js';
import { de } from '../../src/commands/locales/de.js';
import { en } from '../../src/commands/locales/en.js';
import { readPage } from '../docs/pages.js';
import { bundled, shared } from '../support/kit.js';

describe('the catalogue', () => {
  test('German has the placeholders of English, and the manual has every key', () => {
    const page = readPage('languages.md').replace(/ +/g, ' ');
    for (const [key, text] of Object.entries(en)) {
      expect([key, placeholdersOf(de[key as keyof typeof en]).sort()]).toEqual([
        key,
        placeholdersOf(text).sort(),
      ]);
      expect(page).toContain(key.startsWith('input.') ? `\`${key}\`` : `| \`${key}\` | \`${text}\` |`);
    }
  });

  test("a region falls back to its language and then to English, and the owner's texts come first", () => {
    const own = {
      'de-AT': { 'confirm.yes': 'Jo' },
      de: { usage: '{wrong}', apology: 'Hoppla.' },
      en: { usage: 'Try {usage}' },
    };
    const austrian = new Language('de-AT', own);
    expect([austrian.text('confirm.yes'), austrian.text('apology')]).toEqual(['Jo', 'Hoppla.']);
    expect(austrian.text('usage', { usage: '!x' })).toBe('Aufruf: !x');
    expect(new Language('fr', own).text('usage', { usage: '!x' })).toBe('Try !x');
  });

  test("a language's own word wins over an English one that looks the same", () => {
    const polish = new Language('pl', { pl: { 'input.yes': 'tak, no' } });
    expect(['TAK', 'no', 'yes', 'nope', 'ja'].map((word) => polish.readYesNo(word))).toEqual([
      true,
      true,
      true,
      false,
      undefined,
    ]);
  });

  test("a module's texts take plurals by the rules of the language that has the text", () => {
    const texts = translations(
      { cats: { one: 'a cat', other: '{count} cats' }, said: '{name} said {text}' },
      { pl: { cats: { one: 'kot', few: '{count} koty', many: '{count} kotów', other: '{count} kota' } } },
    );
    expect([1, 22, 5, 1.5].map((count) => texts('pl', 'cats', { count }))).toEqual([
      'kot',
      '22 koty',
      '5 kotów',
      '1,5 kota',
    ]);
    // French counts zero as singular, but this text is English.
    expect(texts({ language: 'fr' }, 'cats', { count: 0 })).toBe('0 cats');
    expect(texts('en', 'said', { name: '{text}', text: '$& {name}' })).toBe('{text} said $& {name}');
    // @ts-expect-error There is no such key.
    expect(() => texts('en', 'constructor')).toThrow('There is no text "constructor".');
    // @ts-expect-error A placeholder has no value.
    expect(texts('en', 'said', { name: 'Ada' })).toBe('Ada said {text}');
    // @ts-expect-error A chat is no language.
    expect(() => texts({ id: 'Lobby' }, 'cats', { count: 1 })).toThrow('pass bot.languageIn(chat)');
  });
});

describe('a bot that speaks German', () => {
  const bot = shared(
    `import { command } from 'bulkhead-bot';
    export const texts = ['a released module may use this name for its own ends'];
    export const commands = {
      half: command({ args: { n: { type: 'number', min: 0.5, max: 9 } }, run: ({ n }) => String(n / 2) }),
      slow: command({ cooldown: 90, run: () => 'ok' }),
      sure: command({ run: async (_, msg, bot) => String(await bot.confirm(msg, 'Sicher?')) }),
      pick: command({ run: (_, msg, bot) => bot.choose(msg, 'Was?', ['Tee', 'Kaffee']) }),
    };`,
    {
      language: 'de',
      chats: { Lobby: { language: 'en' } },
      admins: ['Zoe'],
      alongside: ['admin', 'dice', 'help', 'remind', 'seen'].map(bundled),
    },
  );

  test.each<[string, string | RegExp]>([
    ['!half 1,5', '0.75'],
    ['!half 1.500', '<n> muss eine Zahl (0,5 bis 9) sein, nicht „1.500“. Aufruf: !half <n>'],
    ['!half', '<n> fehlt. Aufruf: !half <n>'],
    ['!halv', 'Meintest du !half?'],
    ['!status', 'Nur Admins können !status benutzen.'],
    ['!roll 2W6', /^2w6: \d \+ \d = \d+$/],
    ['!roll 1w1', 'Ein Würfel hat 2 bis 1000000 Seiten.'],
    ['!seen Bo', 'Ich habe Bo nicht gesehen.'],
    ['!help roll', '!roll (dice…): Würfelt\ndice: Zum Beispiel 2W6, W20+3 oder 4W8-1W4\nHeißt auch: dice'],
    ['!help remind list', '!remind list: Zeigt deine Erinnerungen'],
  ])('answers %j', (line, reply) => bot.shouldReply(line, reply));

  test('answers admins', async () => {
    await bot.shouldReply('!flush', '0 wartende Teile verworfen.', { from: 'Zoe' });
    await bot.shouldReply('!reload dcie', /neu laden\. Es gibt kein Modul „dcie“\. Meintest du dice\?$/, {
      from: 'Zoe',
    });
    await bot.shouldReply('!status', /Laufzeit .*\nfchat: verbunden;/, { from: 'Zoe' });
  });

  test('asks, and takes answers', async () => {
    await bot.shouldReply('!sure', 'Sicher? (ja/nein)');
    await bot.shouldReply('vielleicht', 'Bitte antworte mit ja oder nein.');
    await bot.shouldReply('Nein!', 'false');
    await bot.say('!pick');
    await bot.shouldReply('Bier', 'Bitte antworte mit einer Zahl von 1 bis 2.');
    await bot.shouldReply('2', 'Kaffee');
  });

  test('names the time of a cooldown', async () => {
    await bot.say('!slow');
    await bot.shouldReply('!slow', 'Warte 1 Minute 30 Sekunden, bevor du !slow wieder benutzt.');
  });

  test("reminds in each chat's language, also after a restart", async () => {
    await bot.shouldReply('!remind 5 Minuten Tee', 'Gemerkt. Noch 5 Minuten bis zur Erinnerung.');
    await bot.shouldReply('!remind 6m tea', 'I will remind you in 6m.', { room: 'LOBBY' });
    expect(await bot.restart('1h')).toEqual(['Erinnerung: Tee', 'Ada Reminder: tea']);
  });

  test('passes over an export "texts" of another shape, with a warning', () => {
    expect(bot.log.map(({ message }) => message)).toContainEqual(
      expect.stringMatching(/: Its export "texts" is ignored/),
    );
  });
});
