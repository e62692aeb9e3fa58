import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { packageRoot } from '../../src/util/package.js';
import { startHttpBot } from './support.js';

const manual = readFileSync(join(packageRoot, 'docs/running/http.md'), 'utf8');

test("the manual's web hook checks signatures, and its metrics are those that are served", async () => {
  const { bot, url, get } = await startHttpBot({
    modules: { 'deploys.ts': manual.split('```ts')[1]!.split('```')[0]! },
    daemon: { env: { DEPLOY_SECRET: 'shared' } },
  });
  const deliver = async (body: string, secret: string) => {
    const headers = { 'x-signature': createHmac('sha256', secret).update(body).digest('hex') };
    return (await fetch(`${url}/hooks/deploys/done`, { method: 'POST', body, headers })).status;
  };
  expect(await deliver('v1', 'guessed')).toBe(403);
  expect(await deliver('v2', 'shared')).toBe(204);
  expect(await bot.daemon.until(() => bot.replies()[0])).toBe('Deployed: v2');

  const names = (text: string) => new Set(text.match(/\b(bulkhead|process)_\w+/g));
  expect(names(await (await get('/metrics')).text())).toEqual(names(manual));
});
