import { describe, expect, test } from '@jest/globals';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { tinode } from '../../../src/networks/tinode/index.js';
import { SetupError } from '../../../src/util/errors.js';
import { readExamples } from '../../docs/pages.js';
import { afterTest, makeHome, startDaemon } from '../../support/daemon.js';
import { waitFor } from '../../support/wait.js';
import { field, pluginClient, RECORDED_CALLS, signUp, type RecordedCall } from './plugin-client.js';
import type { TinodeServer } from './server/index.js';
import { botOn, startServer } from './support.js';

const ANY_PORT = '127.0.0.1:0';
/** An empty message behind gRPC's prefix. For `FireHose` and `Find`, it means CONTINUE. */
const ACCEPTED = { status: 0, body: '0000000000' };

async function takenAddress() {
  const other = createServer();
  await once(other.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => other.close());
  return `127.0.0.1:${(other.address() as AddressInfo).port}`;
}

describe('the built daemon', () => {
  const homeFor = (server: TinodeServer, listen: string, modules: Record<string, string> = {}) =>
    makeHome({
      modules,
      bundled: ['echo'],
      settings: { log_level: 'debug' },
      credentials: { network: 'tinode', ...server.credentials, send_interval: 0.01, plugin: { listen } },
    });
  const recorder = (name: string, on?: string[]) => `
    import { appendFileSync } from 'node:fs';
    ${on ? `export const on = ${JSON.stringify(on)};` : ''}
    export const predicate = () => true;
    export const handler = ({ code, json, sender }, bot) =>
      appendFileSync(bot.home + '/${name}.jsonl', JSON.stringify({ code, json, sender }) + '\\n');`;
  const SPINNER = `export const on = ['plugin.topic'];
    export const predicate = () => true;
    export const handler = () => { for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000); };`;

  /** The frame for a recorded report, from the recorder's own decoding of it. */
  function expectedFrame({ method, request: { action = 'CREATE', ...fields } }: RecordedCall) {
    const decode = (base64: string) => JSON.parse(Buffer.from(base64, 'base64').toString());
    const json = JSON.parse(JSON.stringify(fields), (key, value) => {
      if (key === 'head')
        return Object.fromEntries(Object.keys(value).map((name) => [name, decode(value[name])]));
      if (key === 'user_id' && method === 'Subscription') return `usr${value}`;
      return ['public', 'private', 'trusted', 'content'].includes(key) ? decode(value) : value;
    });
    return { code: `plugin.${method.toLowerCase()}`, json: { ...json, action: action.toLowerCase() } };
  }

  test('answers every recorded call while a module is stuck, gives each report to those who ask, and greets a newcomer', async () => {
    const server = await startServer();
    const codes = ['account', 'topic', 'subscription', 'message'].map((name) => `plugin.${name}`);
    const home = homeFor(server, ANY_PORT, {
      'asks.js': recorder('asks', codes),
      'all.js': recorder('all'),
      'other.js': recorder('other', ['other', 'message']),
      'stuck.js': SPINNER,
      'greeter.ts': readExamples().files.get('modules/greeter.ts')!,
    });
    const daemon = startDaemon(home);
    await daemon.printed('Logged in to Tinode');
    const call = pluginClient(daemon.output);
    const framesOf = (name: string) =>
      home
        .read(`${name}.jsonl`)
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));

    expect(RECORDED_CALLS).toHaveLength(116);
    for (const { method, request_base64 } of RECORDED_CALLS) {
      expect(await call(method, Buffer.from(request_base64, 'base64'))).toEqual(ACCEPTED);
    }
    const bob = server.person('Bob');
    await call('Account', signUp(bob.id, 'Bob'));
    await daemon.until(() => bob.texts(server.bot.id).length > 0);
    bob.say(server.bot.id, '!echo thanks');
    await daemon.until(() => bob.texts(server.bot.id).length > 1);
    expect(bob.texts(server.bot.id)).toEqual([expect.stringMatching(/^Welcome, Bob!/), 'thanks']);
    // One of the recorded messages is "!echo hi".
    expect(server.sent('pub')).toHaveLength(2);

    await daemon.until(() => home.read('asks.jsonl').includes(bob.id));
    const reports = RECORDED_CALLS.filter(({ method }) => !['FireHose', 'Find'].includes(method));
    expect(framesOf('asks').slice(0, -1)).toMatchObject(reports.map(expectedFrame));
    expect(framesOf('asks')[0].sender).toEqual({ id: 'usri3o_Km6Gi3I', name: 'Alice' });
    for (const name of ['all', 'other']) {
      await daemon.until(() => home.read(`${name}.jsonl`).includes('!echo thanks'));
      expect(framesOf(name).filter(({ code }) => code.startsWith('plugin'))).toEqual([]);
    }

    const secrets = RECORDED_CALLS.flatMap(({ request }) => request.msg?.acc?.secret ?? []);
    const written =
      daemon.output + ['logs/bot.log', 'asks.jsonl', 'all.jsonl'].map((path) => home.read(path)).join();
    expect(secrets.length).toBeGreaterThan(0);
    for (const secret of secrets) {
      for (const form of [secret, Buffer.from(secret, 'base64').toString()])
        expect(written).not.toContain(form);
    }
    expect(daemon.output).not.toContain('not on loopback');
  });

  test('exits with 78 if the port is taken', async () => {
    const server = await startServer();
    const listen = await takenAddress();
    const daemon = startDaemon(homeFor(server, listen));
    expect(await daemon.exited).toBe(78);
    expect(daemon.output).toContain(`cannot listen at ${listen}: the port is in use. Change "plugin.listen"`);
    expect(server.sent('login')).toEqual([]);
  });
});

async function pluginOn(
  server: TinodeServer,
  plugin: object = {},
  options: Parameters<typeof botOn>[1] = {},
) {
  const bot = botOn(server, { ...options, credentials: { plugin: { listen: ANY_PORT, ...plugin } } });
  await bot.adapter.start!();
  afterTest(() => bot.adapter.stop!());
  return bot;
}

test('the address is loopback by default, and needs a host and a port', () => {
  const parse = (plugin: object) =>
    tinode.credentials.safeParse({ url: 'http://localhost', api_key: 'k', token: 't', plugin });
  expect(parse({}).data).toMatchObject({ plugin: { listen: '127.0.0.1:40051', open_chats: false } });
  expect(parse({ listen: '[::1]:40051' }).success).toBe(true);
  for (const listen of ['40051', 'localhost', 'localhost:70000', 'tcp://localhost:40051']) {
    expect(parse({ listen }).error?.issues).toMatchObject([{ path: ['plugin', 'listen'] }]);
  }
});

test('any other address draws a warning', async () => {
  const { logged } = await pluginOn(await startServer(), { listen: '0.0.0.0:0' });
  expect(logged).toContainEqual(expect.stringMatching(/^warn: .*no TLS or authentication/));
});

test('a call that cannot be read gets an error, and harms nothing', async () => {
  const bot = await pluginOn(await startServer());
  const call = pluginClient(bot.logged.join());
  const message = (content: string) => field(2, Buffer.concat([field(1, 'grpA'), field(6, content)]));
  const bad: [string, Buffer][] = [
    ['Account', Buffer.of(0xff, 0xff, 0xff)],
    ['FireHose', Buffer.of(0x0a, 0x7f, 1)],
    ['Account', Buffer.of()],
    ['Account', Buffer.concat([Buffer.of(0x08, 9), field(2, 'usrA')])],
    ['Message', Buffer.of()],
    ['Message', message('['.repeat(100_000) + ']'.repeat(100_000))],
    ['Message', message('x'.repeat(5_000_000))],
    ['Unknown', Buffer.of()],
  ];
  for (const [method, request] of bad) expect((await call(method, request)).status).toBeGreaterThan(0);
  expect(bot.received).toEqual([]);

  expect(await call('Message', message('not JSON'))).toEqual(ACCEPTED);
  expect(await call('Subscription', field(3, 'usrAAAAAAAA'))).toEqual(ACCEPTED);
  expect(bot.received).toMatchObject([
    { json: { msg: { content: null } } },
    { json: { user_id: 'usrusrAAAAAAAA' } },
  ]);
});

test.each([true, false])(
  'with "open_chats" %s, a chat is opened with a new account or not',
  async (open_chats) => {
    const server = await startServer();
    const [early, late, old] = ['Early', 'Late', 'Old'].map((name) => server.person(name).id) as [
      string,
      string,
      string,
    ];
    const first = await pluginOn(server, { open_chats });
    const call = pluginClient(first.logged.join());
    for (const id of ['usrDeletedSince', early]) await call('Account', signUp(id, ''));
    first.adapter.stop!();

    const bot = await pluginOn(server, { open_chats }, { state: first.state });
    await bot.connect();
    const callAgain = pluginClient(bot.logged.join());
    await callAgain('Account', Buffer.concat([Buffer.of(0x08, 1), signUp(old, '')]));
    await callAgain('Account', signUp(late, ''));
    if (open_chats) await waitFor(() => server.isBotMember(late));
    await bot.api.tags();
    expect([early, late, old].map((id) => server.isBotMember(id))).toEqual([open_chats, open_chats, false]);
  },
);

test('accounts on one server share an address, and an account on another cannot', async () => {
  const server = await startServer();
  const bots = [await pluginOn(server), await pluginOn(server)];
  const call = pluginClient(bots[0]!.logged.join());
  await call('Account', signUp('usrA', 'Ada'));
  bots[0]!.adapter.stop!();
  await call('Account', signUp('usrB', 'Bo'));
  expect(bots.map(({ received }) => received.map(({ sender }) => sender!.name))).toEqual([
    ['Ada'],
    ['Ada', 'Bo'],
  ]);

  const [listen] = /127[\d.]+:\d+/.exec(bots[0]!.logged.join())!;
  await expect(pluginOn(await startServer(), { listen })).rejects.toBeInstanceOf(SetupError);
});
