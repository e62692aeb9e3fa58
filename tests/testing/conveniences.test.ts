// Matches, durations as text, jobs from settings, and the kit's stores, events and clocks.
import { afterEach, expect, jest, test } from '@jest/globals';
import { distFile } from '../../src/util/package.js';
import { afterTest } from '../support/daemon.js';
import { moduleFile, open } from '../support/kit.js';

const API = `import { all, any, direct, keyword, mentionMatching, regex, when } from 'bulkhead-bot';`;

afterEach(() => void jest.useRealTimers());

test("a rule's handler gets the match, also through all and any", async () => {
  const bot = await open(
    moduleFile(`${API}
      export const rules = [
        when(regex(/^weather in (?<city>.+)/gi), (_, __, match) => 'Sun in ' + match.groups.city),
        when(mentionMatching(/thanks, (\\w+)/), (_, __, match) => 'I am ' + match[1]),
        when(any(all(regex(/^(tea)/), keyword('please')), all(direct, regex(/(now)$/))), (_, __, match) => match[1]),
      ];`),
  );
  for (const city of ['Oslo', 'Bern']) await bot.shouldReply(`Weather in ${city}`, `Sun in ${city}`);
  await bot.shouldReply('thanks, Bot', 'I am Bot');
  await bot.shouldReply('tea please, now', 'tea');
  await bot.shouldReply('tea, now', 'now');
});

test('a job takes its times from the settings', async () => {
  const source = `
    export const settings = { period: 'duration', at: 'string' };
    export const jobs = {
      poll: { every: (settings) => settings.period, run: (_, bot) => bot.send({ room: 'R' }, 'poll') },
      daily: { cron: (settings) => settings.at, timezone: 'UTC', run: (_, bot) => bot.send({ room: 'R' }, 'daily') },
    };`;
  const settings = { period: '40m', at: '0 10 * * *' };
  const bot = await open(moduleFile(source), { settings, now: '2030-01-07T09:00Z' });
  expect(await bot.advance('90m')).toEqual(['poll', 'daily', 'poll']);
});

test('cooldowns, periods, time-outs and expiry take a duration as text', async () => {
  const bot = await open(
    moduleFile(`
      export const limits = { timeout: '30s' };
      export const jobs = { tick: { every: '1h', run: (_, bot) => bot.send({ room: 'R' }, 'tick') } };
      export const commands = { go: { cooldown: '2m', async run(_, msg, bot) {
        await bot.store.set('fresh', true, { expires: '45s' });
        return (await bot.ask(msg, 'Well?', { timeout: '30s' }))?.text ?? 'Too late.';
      } } };`),
  );
  await bot.shouldReply('!go', 'Well?');
  expect([await bot.advance(29), await bot.advance(1)]).toEqual([[], ['Too late.']]);
  await bot.shouldReply('!go', /^Wait 1m30s/);
  expect(await bot.store.get('fresh')).toBe(true);
  expect(await bot.advance('1h')).toEqual(['tick']);
  expect(await bot.store.get('fresh')).toBeUndefined();
});

const SCORES = `
  export const events = { won: (who, bot) => bot.send({ room: 'R' }, who + ' won') };
  export const commands = { score: { async run(_, __, bot) {
    const own = await bot.store.update('score', (old) => old + 1);
    await bot.emit('scored', { own });
    return own + ' ' + (await bot.store.shared('karma').get('Ada'));
  } } };`;

test.each(['real', 'fake'])(
  'under %s timers, the kit seeds and reads stores, and passes events',
  async (timers) => {
    if (timers === 'fake') jest.useFakeTimers();
    // It is the build that gives the kit the real timers.
    const { testModule } = await import(distFile('testing.js'));
    const bot = await testModule(moduleFile(SCORES), { store: { score: 4 }, shared: { karma: { Ada: 7 } } });
    afterTest(() => bot.close());
    await bot.shouldReply('!score', '5 7');
    await bot.store.shared('karma').set('Ada', 8);
    await bot.restart('1h');
    await bot.shouldReply('!score', '6 8');
    expect(await bot.store.list()).toEqual([{ key: 'score', value: 6 }]);
    expect(bot.emitted.at(-1)).toMatchObject({ name: 'scored', data: { own: 6 } });
    expect(await bot.emit('won', 'Bo')).toEqual(['Bo won']);
    await bot.close();
  },
);
