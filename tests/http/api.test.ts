import { expect, test } from '@jest/globals';
import { bearer, rawConnection, startHttpBot, TOKEN } from './support.js';

const answers = (name: string, run: string) =>
  `export const commands = { ${name}: { description: 'A test', run: ${run} } };`;

test('data and controls need the token, and health and the page do not', async () => {
  const { bot, url, get, post, read } = await startHttpBot({ bundled: ['echo'] });
  const wrong = [
    {},
    bearer('wrong'),
    bearer(`${TOKEN}x`),
    bearer(TOKEN.slice(0, -1)),
    { headers: { authorization: TOKEN } },
  ];
  const guarded = [
    '/metrics',
    '/api/status',
    '/api/dashboard',
    '/%61pi/status',
    '/api/unknown',
    `/api/status?token=${TOKEN}`,
  ];
  for (const init of wrong) {
    for (const path of guarded) expect([path, (await fetch(url + path, init)).status]).toEqual([path, 401]);
    const refusal = await fetch(`${url}/api/modules/echo/disable`, { method: 'POST', ...init });
    expect([refusal.status, refusal.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
  }
  expect(await bot.ask('!echo still here')).toBe('still here');
  expect(await read('/api/status')).toMatchObject({
    accounts: [{ name: 'fchat', state: 'connected' }],
    modules: [{ name: 'echo', state: 'running' }],
  });

  const page = await fetch(url);
  expect(page.headers.get('content-security-policy')).toContain("default-src 'none'");
  expect(await page.text()).toContain('<title>Bulkhead</title>');
  expect((await fetch(`${url}/main.js`)).headers.get('content-type')).toContain('text/javascript');
  expect((await fetch(`${url}/healthz`, { method: 'HEAD' })).status).toBe(200);

  for (const path of ['/nothing', '/..%2fbot.js', '/api/unknown', '/metrics/more', '//healthz']) {
    expect([path, (await get(path)).status]).toEqual([path, 404]);
  }
  expect((await get('/%zz')).status).toBe(400);
  expect((await get('/api/dashboard?range=constructor')).status).toBe(400);
  expect((await get('/api/modules/echo/disable')).status).toBe(405);
  expect((await post('/healthz')).headers.get('allow')).toBe('GET, HEAD');
  const raw = await rawConnection(url);
  raw.sendHead('GET /healthz HTTP/1.1', 'Host: not a host');
  await raw.status(400);

  await bot.server.close();
  await bot.daemon.until(async () => (await fetch(`${url}/healthz`)).status === 503);
  expect(await (await get('/metrics')).text()).toContain(
    'bulkhead_account_connected{account="fchat",network="fchat"} 0',
  );
});

test('the API controls modules, and metrics count what they did', async () => {
  const { bot, get, post, read } = await startHttpBot({
    bundled: ['echo'],
    modules: {
      'faulty.js': answers('fail', `() => { throw new Error('Leaks ${TOKEN}'); }`),
      'crashy.js': answers('crash', '() => process.exit(3)'),
    },
  });
  const act = async (path: string) => {
    const response = await post(`/api/modules/${path}`);
    return [response.status, await response.json()];
  };
  expect(await act('echo/disable')).toMatchObject([200, { name: 'echo', state: 'disabled' }]);
  expect(await act('echo/reload')).toEqual([409, { error: 'echo is disabled. Enable it instead.' }]);
  expect(await act('ecko/enable')).toEqual([404, { error: 'There is no module "ecko". Did you mean echo?' }]);
  expect(await act('echo/enable')).toMatchObject([200, { state: 'running' }]);
  expect(await act('echo/reload')).toMatchObject([200, { state: 'running' }]);

  await bot.ask('!echo hi');
  await bot.ask('!fail');
  bot.say('!crash');
  await bot.daemon.printed('It crashed');
  bot.server.drop();
  const expected = [
    'bulkhead_module_handled_total{module="echo"} 1',
    'bulkhead_module_errors_total{module="faulty"} 1',
    'bulkhead_module_crashes_total{module="crashy"} 1',
    'bulkhead_module_dropped_total{module="echo"} 0',
    'bulkhead_module_queue_depth{module="echo"} 0',
    'bulkhead_reconnects_total{account="fchat",network="fchat"} 1',
    '# TYPE bulkhead_frames_received_total counter',
    '# TYPE bulkhead_outbox_depth gauge',
  ];
  const metrics = await bot.daemon.until(async () => {
    const text = await (await get('/metrics')).text();
    return expected.every((line) => text.includes(`${line}\n`)) && text;
  });
  expect(metrics).toMatch(/^bulkhead_frames_received_total\S+ [1-9]/m);
  expect(Number(/handling_seconds_total\{module="echo"\} (\S+)/.exec(metrics)![1])).toBeGreaterThan(0);

  const snapshot = await read('/api/dashboard');
  expect(JSON.stringify(snapshot.log)).toContain('Leaks [secret]');
  expect(JSON.stringify(snapshot)).not.toContain(TOKEN);
  const seen = snapshot.log.at(-2).number;
  expect((await read(`/api/dashboard?run=${snapshot.run}&seen=${seen}`)).log[0].number).toBe(seen + 1);
  expect((await read(`/api/dashboard?run=earlier&seen=${seen}`)).log[0].number).toBe(1);
});

test('the outbox is listed by chat, and can be emptied for one module or for all', async () => {
  const sender = `export const routes = {
    'POST /': async (request, bot) => { for (const text of await request.json()) await bot.send({ user: 'Ada' }, text); },
  };`;
  const { bot, url, post, read } = await startHttpBot({
    modules: { 'one.js': sender, 'two.js': sender },
    account: { send_interval: 600, rooms: [] },
  });
  const send = (module: string, ...texts: string[]) =>
    fetch(`${url}/hooks/${module}`, { method: 'POST', body: JSON.stringify(texts) });
  const waiting = async () => (await read('/api/dashboard')).outbox;
  await send('one', 'This goes at once');
  await bot.daemon.until(async () => (await waiting()).length === 0);
  await send('one', 'a', 'b');
  await send('two', 'c', 'd', 'e');
  expect(await waiting()).toMatchObject([
    { account: 'fchat', module: 'one', chat: 'ada', chatName: 'Ada', messages: 2 },
    { account: 'fchat', module: 'two', chat: 'ada', messages: 3 },
  ]);
  expect(await (await post('/api/modules/one/flush')).json()).toEqual({ flushed: 2 });
  expect((await post('/api/modules/three/flush')).status).toBe(404);
  expect(await (await post('/api/flush')).json()).toEqual({ flushed: 3 });
  expect(await waiting()).toEqual([]);
});
