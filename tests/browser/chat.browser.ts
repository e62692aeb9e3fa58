import { expect, test } from '@jest/globals';
import { makeHome, startDaemon } from '../support/daemon.js';
import { MARKUP, openPage } from './support.js';

const HERALD = `export const commands = { tell: { description: 'Tells', run: async (_, msg, bot) => {
  await bot.send({ room: 'Lobby' }, 'one');
  await bot.send({ user: 'Zoe' }, 'two');
} } };`;

test("the sandbox's link signs in, and its chat pane talks to the bot", async () => {
  const home = makeHome({ bundled: ['echo'], modules: { 'herald.js': HERALD } });
  const sandbox = startDaemon(home, { args: ['sandbox'] });
  sandbox.child.stdin.write('/web\n');
  const link = await sandbox.until(() => /^http:\S+#token=\w+$/m.exec(sandbox.stderr)?.[0]);
  const { page, faults } = await openPage(link);
  const { keyboard } = page;
  const line = (pattern: RegExp | string) =>
    page.locator('.line:not(.typed)', { hasText: pattern }).waitFor();

  await page.getByRole('button', { name: '!echo' }).press('Enter');
  expect(page.url()).not.toContain('token');
  await keyboard.type(`${MARKUP}\n`);
  await line(MARKUP);
  await keyboard.type('!tell\n');
  await line(/^Bulkhead in Lobby.*one$/);
  await line(/^Bulkhead to Zoe.*two$/);
  await keyboard.press('ArrowUp');
  expect(await page.getByLabel('Message', { exact: true }).inputValue()).toBe('!tell');

  await page.getByLabel('Speak as').fill('Bulkhead');
  await page.getByLabel('Where').selectOption('in Lobby');
  await page.getByLabel('Message', { exact: true }).fill('!echo from Ada');
  await keyboard.press('Enter');
  await page.getByText('That is the name of the bot').waitFor();
  await page.getByLabel('Speak as').fill('Ada');
  await page.getByRole('button', { name: 'Send' }).click();
  await line(/^Bulkhead in Lobby.*from Ada$/);
  await sandbox.printed('Bulkhead in Lobby: from Ada');

  page.once('dialog', (dialog) => void dialog.accept());
  await page.getByRole('button', { name: 'Reconnect sandbox' }).click();
  await sandbox.printed('Joined the room "Sandbox"', 2);
  await page.getByLabel('Message', { exact: true }).fill('!echo still here');
  await keyboard.press('Enter');
  await line(/^Bulkhead in Lobby.*still here$/);

  await page.reload();
  await line(MARKUP);
  expect(await page.locator('main img').count()).toBe(0);
  expect(faults).toEqual([]);
});
