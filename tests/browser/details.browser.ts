import { expect, test } from '@jest/globals';
import { waitForCity, WEATHER, WEATHER_SETTINGS } from '../http/weather.js';
import { MARKUP, openDashboard, signIn } from './support.js';

async function openWeather() {
  const opened = await openDashboard({ modules: { 'weather.js': WEATHER } });
  const { bot, page } = opened;
  const inCity = (city: string) => waitForCity(opened.url, city);
  bot.home.write('settings.json', WEATHER_SETTINGS);
  await inCity('Bergen');
  await signIn(page);
  await page.getByRole('button', { name: 'Details of weather' }).press('Enter');
  return { ...opened, inCity, field: (name: string) => page.getByLabel(name, { exact: true }) };
}

test('settings are edited by keyboard, and a mistake is shown at its field', async () => {
  const { bot, page, field, inCity, faults } = await openWeather();
  const { keyboard } = page;
  await field('city').waitFor();
  // The stop after the city is its "Use the default".
  for (const text of ['Rome', '', '9', 'im', 'y', '', 'a\nb']) {
    await keyboard.press('Tab');
    await keyboard.type(text);
  }
  await field('city').press('Enter');
  await page.getByText('It must be a whole number, from 1 to 7.').waitFor();
  expect(await page.locator('[aria-invalid]:focus').inputValue()).toBe('9');
  expect(bot.home.read('settings.json')).toBe(WEATHER_SETTINGS);

  await keyboard.press('ControlOrMeta+A');
  await keyboard.type('5\n');
  await page.getByText('Saved in settings.json.').waitFor();
  await inCity('Rome');
  expect(bot.home.read('settings.json')).toBe(
    WEATHER_SETTINGS.replace('Bergen', 'Rome').replace(
      'inside-a-url"',
      ['$&', '"days": 5', '"units": "imperial"', '"warnings": true', '"rooms": ["a", "b"]'].join(
        ',\n        ',
      ),
    ),
  );

  await page.getByRole('button', { name: 'Use the default: city' }).press('Enter');
  await keyboard.press('Enter');
  await inCity('Oslo');
  expect(faults).toEqual([]);
});

test('a form follows the file, keeps what is typed, and warns before it replaces a change', async () => {
  const { bot, page, field, inCity } = await openWeather();
  await field('city').fill('Rome');
  bot.home.write('settings.json', WEATHER_SETTINGS.replace('"Bergen"', '"Paris", "days": 6'));
  await bot.daemon.until(async () => (await field('days').inputValue()) === '6');
  expect(await page.locator(':focus').inputValue()).toBe('Rome');
  await page.keyboard.press('Enter');
  await page.getByText('It was changed elsewhere').waitFor();
  await inCity('Paris');
  await page.keyboard.press('Enter');
  await inCity('Rome');

  await field('days').fill('2');
  await page.getByRole('button', { name: 'Discard' }).click();
  expect(await field('days').inputValue()).toBe('6');
});

test('commands, jobs and the store are shown as text, and no secret reaches the page', async () => {
  const { bot, page, field, faults } = await openWeather();
  const answers: Promise<string>[] = [];
  page.on('response', (response) => answers.push(response.text().catch(() => '')));
  const part = (title: string) => page.getByRole('group', { name: `${title} of weather` });
  expect(await part('Commands').innerText()).toMatch(/!note <key> <text…>\s+for admins\s+Stores a note/);
  expect(await part('Coming jobs').innerText()).toMatch(/later once\s+in (59 min|1 h)/);

  await bot.ask(`!note <i>z</i> ${MARKUP}`, { from: 'Admin' });
  await page.getByRole('button', { name: 'Refresh' }).click();
  await part('Store').getByText(MARKUP).waitFor();
  await page.getByRole('button', { name: 'Show more' }).click();
  await page.getByText('"accessToken":"[secret]"').waitFor();
  expect(await page.locator('dt').count()).toBe(32);
  await page.getByLabel('Keys that start with').fill('day:1');
  await bot.daemon.until(async () => (await page.locator('dt').count()) === 10);

  expect(await field('api_key').getAttribute('placeholder')).toBe('Set, and not shown');
  await field('city').fill(MARKUP);
  await field('api_key').fill('typed-in-the-form');
  await page.keyboard.press('Enter');
  await page.getByText('Saved in settings.json.').waitFor();
  expect(bot.home.read('settings.json')).toMatch(/"typed-in-the-form"[^]*inside-a-url/);
  expect([await field('city').inputValue(), await field('api_key').inputValue()]).toEqual([MARKUP, '']);
  const seen = [await page.content(), ...(await Promise.all(answers))].join();
  expect(seen).not.toMatch(/written-in|typed-in|inside-a-url|fetched-at|private words/);
  expect(await page.locator('main img, main i').count()).toBe(0);
  expect(faults).toEqual([]);
});
