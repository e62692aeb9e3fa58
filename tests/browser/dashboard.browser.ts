import { expect, test } from '@jest/globals';
import type { BrowserContextOptions } from 'playwright-core';
import { addressOf, TOKEN } from '../http/support.js';
import { startDaemon } from '../support/daemon.js';
import type { BotOptions } from '../support/fchat-bot.js';
import { focused, MARKUP, openDashboard, row, signIn } from './support.js';

const PICKY = `export const commands = {
  order: {
    description: 'Refuses every order',
    args: { text: 'rest' },
    run: ({ text }) => {
      throw new Error('No ' + text);
    },
  },
};
export const routes = {
  'GET /page': () => new Response(
    '<body><script>try { document.body.append("Read " + localStorage.length); } catch { document.body.append("Barred"); }</script>',
    { headers: { 'content-type': 'text/html' } },
  ),
};`;

const open = (options?: BotOptions, device?: BrowserContextOptions) =>
  openDashboard({ bundled: ['echo'], modules: { 'picky.js': PICKY }, ...options }, device);

test('signing in takes the right token, keeps it out of addresses, and lasts as long as was asked', async () => {
  const { page, url, faults, requests } = await open();
  for (const wrong of ['wrong', 'tökén ☃']) {
    await signIn(page, wrong);
    await page.getByText('That token is wrong.').waitFor();
  }
  await signIn(page);
  await page.getByText('1 account connected, 2 modules running.').waitFor();
  await page.reload();
  await page.getByText('All is well.').waitFor();
  expect(await page.evaluate('localStorage.length')).toBe(0);

  await page.getByRole('button', { name: 'Sign out' }).click();
  expect(await page.content()).not.toContain('picky');
  await page.reload();
  await page.getByLabel('Stay signed in').check();
  await signIn(page);
  const tab = await page.context().newPage();
  await tab.goto(url);
  await tab.getByText('All is well.').waitFor();

  await tab.goto(`${url}/hooks/picky/page`);
  expect(await tab.locator('body').innerText()).toBe('Barred');
  expect(requests.filter((address) => !address.startsWith(url) || address.includes(TOKEN))).toEqual([]);
  expect(faults).toEqual([]);
});

test('it shows earlier traffic, and errors as text with their source line', async () => {
  const { bot, page, faults } = await open();
  for (const text of ['one', 'two', 'three']) await bot.ask(`!echo ${text}`);
  await signIn(page);
  await row(page, 'echo').getByText('Handled 3').waitFor();
  expect(await row(page, 'echo').locator('.traffic .bars').getAttribute('d')).toMatch(/^M\d/);

  await bot.ask(`!order ${MARKUP}`);
  await row(page, 'picky').getByText(MARKUP).waitFor();
  const shown = await row(page, 'picky').innerText();
  expect(shown).toContain('modules/picky.js:6:');
  expect(shown).toContain("throw new Error('No ' + text);");
  await page.getByText('Recent errors in picky.').waitFor();
  expect(await page.locator('main img').count()).toBe(0);

  await page.getByLabel('Problems only').check();
  expect(await page.locator('.entry summary').allInnerTexts()).toEqual([expect.stringContaining(MARKUP)]);
  expect(await page.locator('.entry').count()).toBe(1);
  await page.getByLabel('Filter the log').fill('coffee');
  await page.getByText('No entries to show.').waitFor();
  expect(faults).toEqual([]);
});

test('the keyboard controls modules, and focus, selection and open details outlast updates', async () => {
  const { bot, page, read } = await open();
  await bot.ask('!order tea');
  await signIn(page);
  await page.locator('.entry summary').waitFor();
  for (let presses = 0; presses < 6; presses++) await page.keyboard.press('Tab');
  expect(await focused(page)).toBe('Disable echo');
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Enable echo', disabled: false }).waitFor();
  expect((await read('/api/status')).modules[0].state).toBe('disabled');
  expect(await focused(page)).toBe('Enable echo');
  await page.keyboard.press('Space');
  await page.getByText('echo: running.').waitFor();
  expect(await bot.ask('!echo back')).toBe('back');

  await page.locator('.entry summary').click();
  await page.getByRole('button', { name: 'Reload picky' }).focus();
  await page.evaluate("getSelection().selectAllChildren(document.querySelector('.fault code'))");
  bot.home.write('modules/aardvark.js', 'export const start = () => {};');
  await row(page, 'aardvark').getByText('running').waitFor();
  expect(await focused(page)).toBe('Reload picky');
  expect(await page.evaluate('String(getSelection())')).toBe("throw new Error('No ' + text);");
  expect(await page.locator('.entry details[open]').count()).toBe(1);

  bot.home.write('modules/picky.js', 'export const = ;');
  await page.keyboard.press('Enter');
  await page.locator('#notice').getByText('modules/picky.js:1:').waitFor();
});

test('it lists and empties the outbox, and follows an outage and a restart', async () => {
  const chatty = `export const routes = { 'POST /': async (_, bot) => { for (const n of 'abc') await bot.send({ user: 'Ada' }, n); } };`;
  const { bot, page, url, post } = await open({
    modules: { 'chatty.js': chatty },
    account: { send_interval: 600 },
  });
  await signIn(page);
  await post('/hooks/chatty');
  await page.getByRole('row', { name: /fchat chatty Ada [23]/ }).waitFor();
  page.once('dialog', (dialog) => void dialog.accept());
  await page.getByRole('button', { name: 'Empty the outbox' }).click();
  await page.getByText('Nothing is waiting to be sent.').waitFor();

  await bot.server.close();
  await page.getByText(/Needs a look. fchat is (waiting|connecting)/).waitFor();
  await bot.daemon.stop();
  await page.getByText('The bot does not answer.').waitFor();

  bot.home.write(
    'settings.json',
    JSON.stringify({ http: { port: Number(new URL(url).port), token: TOKEN } }),
  );
  await addressOf(startDaemon(bot.home));
  await page.getByText('Needs a look.').waitFor();
  expect(await page.locator('#log').innerText()).not.toContain('Connected.');
});

test('"Problems only" keeps a warning that chat has pushed out of the log', async () => {
  const noisy = `export const routes = { 'POST /': (_, bot) => {
    bot.log.warn('Mind this');
    for (let line = 0; line < 320; line++) bot.log.info('Line ' + line);
  } };`;
  const { page, post } = await open({ modules: { 'noisy.js': noisy } });
  await signIn(page);
  await page.getByText('All is well.').waitFor();
  await post('/hooks/noisy');
  await page.getByText('Line 319').waitFor();
  expect(await page.locator('.entry').count()).toBe(300);
  await page.getByLabel('Problems only').check();
  expect(await page.locator('.entry .message').allInnerTexts()).toEqual(['Mind this']);
});

test('the verdict links to what is wrong, and an account shows its rooms and reconnects', async () => {
  const { bot, page, faults } = await open({
    modules: { 'zoë x.js': 'export const = ;' },
    account: { rooms: ['Lobby', 'Nowhere'] },
  });
  await signIn(page);
  await page.getByRole('link', { name: 'zoë x has failed' }).press('Enter');
  expect(await page.locator(':target:focus h3').innerText()).toBe('zoë x');
  await page.getByRole('link', { name: 'fchat is kept out of 1 room' }).press('Enter');
  expect(await page.locator(':target:focus .rooms').innerText()).toMatch(
    /In 1 room\s+Lobby\s+Not in Nowhere: \w/,
  );

  for (let presses = 0; presses < 2; presses++) await page.keyboard.press('Tab');
  expect(await focused(page)).toBe('Reconnect fchat');
  page.once('dialog', (dialog) => void dialog.accept());
  await page.keyboard.press('Enter');
  await bot.daemon.printed('Connected.', 2);
  expect(faults).toEqual([]);
});

test('it fits a small phone, and follows light and dark', async () => {
  const { bot, page } = await open({}, { viewport: { width: 320, height: 640 }, hasTouch: true });
  await bot.ask(`!order ${'x'.repeat(400)}`);
  await signIn(page);
  await page.getByRole('button', { name: 'Details of picky' }).tap();
  await page.getByText('Refuses every order').waitFor();
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
  await page.getByRole('button', { name: 'Reload echo' }).tap();
  await page.getByText('echo: reloaded.').waitFor();

  const red = async () =>
    Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor')));
  expect(await red()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await red()).toBeLessThan(50);
});
