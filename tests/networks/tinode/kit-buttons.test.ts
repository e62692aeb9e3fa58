import { expect, test } from '@jest/globals';
import { moduleFile, open } from '../../support/kit.js';

const SOURCE = `
import { command, keyword, when } from 'bulkhead-bot';

export const commands = {
  ask: command({ run: async (_args, msg, bot) => 'got ' + (await bot.confirm(msg, 'Sure?')) }),
};
export const rules = [when(keyword('yes'), () => 'a rule ran')];
`;

test('the testing kit presses buttons, and an old one answers no later question and runs no rule', async () => {
  const bot = await open(moduleFile(SOURCE), { network: 'tinode' });
  await expect(bot.press('Yes')).rejects.toThrow(/no such message with a button "Yes"/);
  await bot.say('!ask', { room: 'Lobby' });
  const expired = bot.sent.at(-1)!.id;
  expect(await bot.advance('2m')).toEqual(['got undefined']);

  await bot.say('!ask', { room: 'Lobby' });
  expect(await bot.press('Yes', { replyTo: expired })).toEqual([]);
  expect(await bot.press('No')).toEqual(['got false']);
  expect(await bot.say('Yes')).toEqual(['a rule ran']);
});
