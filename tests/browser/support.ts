// One browser for each test file, and a page for each test.
import { afterAll, beforeAll } from '@jest/globals';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { startHttpBot, TOKEN } from '../http/support.js';
import { afterTest } from '../support/daemon.js';
import type { BotOptions } from '../support/fchat-bot.js';
import { launchChromium } from './chromium.js';

export const MARKUP = '<img src=x onerror=alert(1)><b>tea</b>';

let browser: Browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

export async function openPage(url: string, device: BrowserContextOptions = {}) {
  const context = await browser.newContext(device);
  afterTest(() => context.close());
  const page = await context.newPage();
  const [faults, requests]: [string[], string[]] = [[], []];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (line) => line.text().includes('Content Security Policy') && faults.push(line.text()));
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, faults, requests };
}

export async function openDashboard(options: BotOptions, device?: BrowserContextOptions) {
  const started = await startHttpBot(options);
  return { ...started, ...(await openPage(started.url, device)) };
}

export async function signIn(page: Page, token = TOKEN) {
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
}

export const row = (page: Page, name: string) =>
  page.locator('.module', { has: page.getByRole('heading', { name }) });

export const focused = (page: Page) => page.locator(':focus').getAttribute('aria-label');
