import { expect, test } from '@jest/globals';
import { startHttpBot } from '../../http/support.js';

test('large store values and responses that are started all at once all get through', async () => {
  const { bot, get } = await startHttpBot({
    modules: {
      'big.js': `const text = 'x'.repeat(1e6);
        export const routes = { 'GET /text': () => text, 'GET /stream': () => new Response(text) };
        export const commands = {
          fill: { async run(_, msg, bot) {
            await Promise.all(Array.from({ length: 12 }, (_, n) => bot.store.set('k' + n, text)));
            return String((await bot.store.list()).filter(({ value }) => value === text).length);
          } },
          huge: { run: (_, msg, bot) => bot.raw('X', Array(70).fill(text)).catch((error) => error.message) },
        };`,
    },
  });
  expect(await bot.ask('!fill')).toBe('12');
  expect(await bot.ask('!huge')).toBe('One call can carry at most 64 MB. Send less at once.');
  const lengthOf = async (path: string) => (await (await get(`/hooks/big/${path}`)).text()).length;
  const paths = Array.from({ length: 12 }, (_, index) => (index % 2 ? 'text' : 'stream'));
  expect(await Promise.all(paths.map(lengthOf))).toEqual(paths.map(() => 1e6));
});
