// The recipes that fetch, against a site on loopback.
import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import { createServer, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterTest } from '../support/daemon.js';
import { startBot } from '../support/fchat.js';
import { moduleFile, open } from '../support/kit.js';
import { readExamples } from './pages.js';

const { files } = readExamples();

async function serve(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  afterTest(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}

test('the feed watcher announces each new item once, oldest first, also after a restart', async () => {
  let ids = ['1'];
  const url = await serve((_request, response) =>
    response.end(JSON.stringify({ items: ids.map((id) => ({ id, title: `T${id}`, url: `u${id}` })) })),
  );
  const bot = await open(moduleFile(files.get('modules/feed.ts')!), { settings: { url, period: '5m' } });
  expect(await bot.advance('5m')).toEqual([]);
  ids = ['3', '2', '1'];
  expect(await bot.advance('5m')).toEqual(['New: T2 u2', 'New: T3 u3']);
  ids = ['4', '3', '2'];
  expect(await bot.restart('1h')).toEqual(['New: T4 u4']);
});

test('the slow API serves a second asker while the first waits', async () => {
  const waiting = new Map<string, ServerResponse>();
  const url = await serve((request, response) => waiting.set(request.url!, response));
  const { daemon, say, replies } = await startBot({
    modules: { 'define.ts': files.get('modules/define.ts')! },
    settings: { modules: { define: { settings: { url } } } },
  });
  say('!define tea', { from: 'Ada' });
  say('!define café', { from: 'Admin' });
  await daemon.until(() => waiting.size === 2);
  waiting.get('/?word=caf%C3%A9')!.end('A place.');
  expect(await daemon.until(() => replies({ to: 'Admin' })[0])).toBe('A place.');
  waiting.get('/?word=tea')!.writeHead(500).end();
  expect(await daemon.until(() => replies({ to: 'Ada' })[0])).toBe('I could not look that up.');
});

test('the butler hears the bell', async () => {
  const [bell, butler] = ['bell.ts', 'butler.ts'].map((name) =>
    moduleFile(files.get(`modules/${name}`)!, name),
  );
  await (await open(bell!, { alongside: [butler!] })).shouldReply('!ring', 'Ada rang?');
});

test('the welcome example greets others by the title of the room, and not the bot', async () => {
  const { server, daemon, replies } = await startBot({
    modules: { 'greet.ts': files.get('modules/greet.ts')! },
    server: { rooms: ['Tea & Cake'] },
    account: { rooms: ['Tea & Cake'] },
  });
  await daemon.until(() => server.hasBot('Tea & Cake'));
  server.bringOnline('Bo', 'Tea & Cake');
  // The server escapes the ampersand once, as it does for every message.
  expect(await daemon.until(() => replies()[0])).toMatch(/^Welcome to Tea &(amp;)? Cake, Bo!$/);
});
