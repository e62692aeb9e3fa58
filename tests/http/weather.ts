// A module with every kind of setting, command and job, for the tests of the dashboard's routes and of its page.
import { waitFor } from '../support/wait.js';

/** Waits until the module runs with that city. Asking in chat again and again would trip the loop guard. */
export const waitForCity = (url: string, city: string) =>
  waitFor(async () => (await (await fetch(`${url}/hooks/weather/city`)).text()) === city, `the city ${city}`);

export const WEATHER = `export const settings = {
  city: { type: 'string', default: 'Oslo', description: 'The place to report on' },
  days: { type: 'integer', default: 3, min: 1, max: 7 },
  units: { type: 'choice', choices: ['metric', 'imperial'], default: 'metric' },
  warnings: { type: 'boolean', default: false },
  refresh: { type: 'duration', default: '10m' },
  rooms: { type: 'list', optional: true },
  api_key: { type: 'string', optional: true },
  feed: { type: 'string', optional: true },
};
export const commands = {
  weather: { description: 'Shows the settings', aliases: ['w'], run: (_, msg, bot) => JSON.stringify(bot.settings) },
  note: {
    description: 'Stores a note',
    role: 'admin',
    args: { key: 'string', text: 'rest' },
    run: async ({ key, text }, msg, bot) => (await bot.store.set(key, text), 'Noted.'),
  },
};
export const routes = { 'GET /city': (_, bot) => bot.settings.city };
export const jobs = { report: { cron: '0 7 1 1 *', timezone: 'UTC', run() {} }, later: { run() {} } };
export async function start(bot) {
  if (await bot.store.get('login')) return;
  await bot.store.set('login', { user: 'ada', accessToken: 'fetched-at-run-time' });
  for (let day = 10; day < 40; day++) await bot.store.set('day:' + day, { high: day });
  await bot.schedule('later', new Date(Date.now() + 3_600_000), 'private words');
}`;

export const WEATHER_SETTINGS = `// My bot
{
  "http": { "port": 0, "token": "a-token-for-tests" },
  "modules": {
    "weather": {
      "settings": {
        "city": "Bergen", // where I live
        "api_key": "written-in-the-file",
        "feed": "https://feed.example/rss?token=inside-a-url"
      }
    }
  }
}
`;
