import { describe, expect, test } from '@jest/globals';
import { bundled, moduleFile, open, shared } from '../support/kit.js';

const GREETER = `
  import { command } from 'bulkhead-bot';
  export const settings = { word: { type: 'string', default: 'Hi' }, times: { type: 'integer', default: 1 } };
  const seen = [];
  export const gate = (msg) => void seen.push('gate ' + msg.chat.id);
  export const predicate = (msg) => void seen.push(msg.kind + ' ' + msg.chat?.id);
  export const handler = () => {};
  const quiet = (msg) => ({ account: msg.account, id: 'Quiet', name: 'Quiet', direct: false });
  export const commands = {
    greet: command({ run: (_, msg, bot) => Object.values(bot.settingsIn(msg.chat)).join(' ') }),
    seen: command({ run: () => seen.splice(0).join() }),
    history: command({ run: async (_, msg, bot) => String((await bot.history(quiet(msg))).length) }),
    listen: command({ run: async (_, msg, bot) => (await bot.waitFor(quiet(msg), () => true))?.text ?? 'silence' }),
  };`;

describe('settings for single chats', () => {
  const off = { modules: { subject: { enabled: false } } };
  const bot = shared(GREETER, {
    settings: { times: 2 },
    alongside: [bundled('help')],
    chats: {
      games: { prefix: ['?', '.'], modules: { subject: { settings: { word: 'Yo' } } } },
      Quiet: off,
      Bo: { prefix: '?' },
      Cy: off,
    },
  });

  test('a prefix replaces the general one there, also in help and suggestions', async () => {
    await bot.shouldNotReply('!greet', { room: 'Games' });
    await bot.shouldReply('.help greet', '?greet', { room: 'Games' });
    await bot.shouldNotReply('?greet', { room: 'Lobby' });
    await bot.shouldReply('?gret', 'Did you mean ?greet?', { from: 'Bo' });
  });

  test("a chat's values go on top of the module's, one by one", async () => {
    await bot.shouldReply('?greet', 'Yo 2', { room: 'GAMES' });
    await bot.shouldReply('!greet', 'Hi 2', { room: 'Lobby' });
  });

  test('a module that is off there is neither run, listed nor suggested', async () => {
    await bot.shouldNotReply('!greet', { room: 'quiet' });
    await bot.shouldReply('!help', /^!help [^\n]*$/, { room: 'Quiet' });
    await bot.shouldNotReply('!gret', { from: 'Cy' });
  });

  test('it gets no frame from there, its gate is not asked, and it cannot listen in', async () => {
    await bot.say('!seen');
    await bot.say('!listen');
    await bot.shouldNotReply('secret', { room: 'Quiet' });
    await bot.receive({ kind: 'join', room: 'Quiet' });
    await bot.receive({ kind: 'join', room: 'Lobby' });
    await bot.say('hello', { room: 'Lobby' });
    const [seen] = await bot.say('!seen');
    expect(seen).toContain('join Lobby,gate Lobby,message Lobby');
    expect(seen).not.toContain('Quiet');
    await bot.shouldReply('!history', '0');
    expect(await bot.advance('2m')).toEqual(['silence']);
  });
});

test('the kit refuses what settings.json would', async () => {
  const path = moduleFile(GREETER);
  const withModules = (modules: any) => open(path, { chats: { Games: { modules } } });
  await expect(withModules({ subject: { settings: { times: 'many' } } })).rejects.toThrow(
    '"chats.Games.modules.subject.settings.times" must be a whole number.',
  );
  await expect(withModules({ subjcet: {} })).rejects.toThrow('Did you mean "subject"?');
  await expect(open(path, { language: 'German' })).rejects.toThrow('"language" must be a language code');
});
