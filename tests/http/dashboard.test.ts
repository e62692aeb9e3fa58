import { expect, test } from '@jest/globals';
import type { Field } from '../../src/http/details.js';
import { bearer, startHttpBot, TOKEN } from './support.js';
import { waitForCity, WEATHER, WEATHER_SETTINGS } from './weather.js';

async function startWeatherBot() {
  const started = await startHttpBot({
    modules: {
      'weather.js': WEATHER,
      'needy.js': `export const settings = { size: 'integer' }; export const start = () => {};`,
    },
    account: { password: '${CHAT_LOGIN}' },
    daemon: { env: { CHAT_LOGIN: 'loopback-password', TOWN: 'Tromsø' } },
  });
  const { bot, url, read } = started;
  bot.home.write('settings.json', WEATHER_SETTINGS);
  await waitForCity(url, 'Bergen');
  const fields = async (module = 'weather'): Promise<Record<string, Field>> => {
    const { settings } = await read(`/api/dashboard/modules/${module}`);
    return Object.fromEntries(settings.map((field: Field) => [field.name, field]));
  };
  const save = async (
    texts: Record<string, string | null>,
    module = 'weather',
    seen?: Record<string, Field>,
  ) => {
    const known = seen ?? (await fields(module));
    const changes = Object.entries(texts).map(([name, text]) => ({
      name,
      text,
      revision: known[name]?.revision ?? '',
    }));
    const init = { method: 'POST', body: JSON.stringify(changes), ...bearer(TOKEN) };
    const response = await fetch(`${url}/api/dashboard/modules/${module}/settings`, init);
    return { status: response.status, ...((await response.json()) as object) };
  };
  return { ...started, fields, save };
}

test('settings are saved whole or not at all, and reach the module', async () => {
  const { bot, url, read, fields, save } = await startWeatherBot();
  const before = await fields();
  expect(
    await save({ city: 'Rome', days: '9', size: '1', feed: '${TOWM}', api_key: '${CHAT_LOGIN}' }),
  ).toEqual({
    status: 422,
    error: 'Nothing was saved.',
    fields: {
      days: 'It must be a whole number, from 1 to 7.',
      size: 'The module does not declare this setting.',
      feed: expect.stringMatching(/TOWM is not set.*Did you mean TOWN/),
      api_key: expect.stringContaining('holds a login'),
    },
  });
  expect(bot.home.read('settings.json')).toBe(WEATHER_SETTINGS);

  const typed = { city: '${TOWN}', days: ' 5', warnings: 'yes', refresh: '2h', rooms: 'a\n\n b', feed: null };
  expect(await save(typed)).toMatchObject({ status: 200 });
  expect(bot.home.read('settings.json')).toMatch(/^\/\/ My bot[^]*"\$\{TOWN}", \/\/ where I live[^]*"2h"/);
  await waitForCity(url, 'Tromsø');
  expect(JSON.parse((await bot.ask('!weather')).normalize('NFKC'))).toEqual({
    city: 'Tromsø',
    days: 5,
    units: 'metric',
    warnings: true,
    refresh: 7200,
    rooms: ['a', 'b'],
    api_key: 'written-in-the-file',
  });
  expect(await save({ city: 'Rome' }, 'weather', before)).toMatchObject({ status: 409 });

  expect(await save({ size: '' }, 'needy')).toMatchObject({
    fields: { size: 'The module needs a value here.' },
  });
  await save({ size: '2' }, 'needy');
  await bot.daemon.until(async () => (await read('/api/status')).modules[0].state === 'running');

  bot.home.write('settings.json', '{ "modules": ');
  expect((await read('/api/dashboard/modules/weather')).settings).toMatch(/^Mend this first.*settings\.json/);
  expect(await save({ city: 'Rome' }, 'weather', before)).toMatchObject({ status: 409 });
  expect(bot.home.read('settings.json')).toBe('{ "modules": ');
});

test("a module's details and store need the token, and show no secret", async () => {
  const { bot, url, get, post, read } = await startWeatherBot();
  await bot.ask('!note zebra the key is written-in-the-file', { from: 'Admin' });
  const details = await read('/api/dashboard/modules/weather');
  expect(details.commands).toContainEqual({
    usage: '!note <key> <text…>',
    description: 'Stores a note',
    notes: ['for admins'],
  });
  expect(details.jobs.map(({ name, rule }: any) => `${name}: ${rule}`).sort()).toEqual([
    'later: once',
    'report: 0 7 1 1 * (UTC)',
  ]);

  const store = '/api/dashboard/modules/weather/store';
  const first = await read(store);
  const second = await read(`${store}?page=${first.next}`);
  expect([first.entries.length, second.entries.length, second.next]).toEqual([25, 7, undefined]);
  expect(second.entries.slice(-2)).toEqual([
    { key: 'login', value: '{"user":"ada","accessToken":"[secret]"}' },
    { key: 'zebra', value: '"the key is [secret]"' },
  ]);
  expect((await read(`${store}?prefix=day:2`)).entries).toHaveLength(10);
  expect(JSON.stringify([details, await read('/api/dashboard')])).not.toMatch(
    /written-in|inside-a-url|private words/,
  );

  expect((await fetch(url + store)).status).toBe(401);
  expect((await get(`${store}?page=unknown`)).status).toBe(410);
  expect((await post(store)).status).toBe(405);
  expect((await post('/api/dashboard/modules/weather/settings')).status).toBe(400);
  expect((await get('/api/dashboard/modules/unknown')).status).toBe(404);
  expect((await post('/api/dashboard/chat')).status).toBe(404);
});

test('warnings outlast ordinary entries, and an account reconnects on request', async () => {
  const noisy = `export const routes = { 'POST /': (_, bot) => {
    bot.log.warn('Mind this');
    for (let line = 0; line < 320; line++) bot.log.info('Line ' + line);
  } };`;
  const { bot, post, read } = await startHttpBot({ modules: { 'noisy.js': noisy } });
  await post('/hooks/noisy');
  await bot.daemon.printed('Line 319');
  const { log } = await read('/api/dashboard');
  expect(log.at(-301).message).toBe('Mind this');
  expect(log.at(-300).message).toMatch(/^Line/);

  expect((await post('/api/accounts/fchat/reconnect')).status).toBe(200);
  await bot.daemon.printed('Connected.', 2);
  const unknown = await post('/api/accounts/fchad/reconnect');
  expect([unknown.status, await unknown.json()]).toEqual([
    404,
    { error: 'There is no account "fchad". Did you mean fchat?' },
  ]);
});
