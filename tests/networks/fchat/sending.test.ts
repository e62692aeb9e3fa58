import { expect, test } from '@jest/globals';
import { fchat } from '../../../src/networks/fchat/index.js';
import { RefusedError, RetryError } from '../../../src/util/errors.js';
import { startAdapter } from '../../support/adapter.js';
import { waitFor } from '../../support/wait.js';
import { failureOf, loggedIn } from './harness.js';

test("splits by the server's own limits, and remembers them across a restart", async () => {
  const { server, write, state } = await loggedIn({ chat_max: 10, priv_max: 20 });
  await write({ room: 'Lobby' }, 'é'.repeat(12));
  await write({ chat: { id: 'Ada', name: 'Ada', direct: true } }, 'é'.repeat(12));
  expect(server.spoken.map(({ text, room, to }) => `${room ?? to} ${text.length}`)).toEqual([
    'Lobby 5',
    'Lobby 5',
    'Lobby 2',
    'Ada 10',
    'Ada 2',
  ]);
  const { adapter } = startAdapter(fchat, server.credentials, { state });
  expect(
    adapter.compose({ target: { room: 'Lobby' }, spans: [{ text: 'a'.repeat(11) }], files: [] }),
  ).toHaveLength(2);
});

test('a refusal fails the message that caused it, with its number', async () => {
  const { server, write, raw, link } = await loggedIn({ rooms: ['Elsewhere'] });
  const refusals = [
    await failureOf(write({ user: 'Nobody Here' }, 'hi')),
    await failureOf(write({ room: 'Elsewhere' }, 'hi')),
    await failureOf(raw('MSG', { channel: 'Lobby', message: 'a'.repeat(4097) })),
    await failureOf(raw('MSG', { channel: 'Lobby', message: '\ud83d' })),
    await failureOf(raw('XYZ')),
    await failureOf(raw('BRO', { message: 'hi' })),
  ];
  server.nextErrors.push(-2, 999);
  refusals.push(await failureOf(raw('UPT')), await failureOf(raw('UPT')));
  expect(refusals.map(({ status }) => status)).toEqual([6, 45, 15, 1, 8, 10, -2, 999]);
  expect(refusals.every((error) => error instanceof RefusedError)).toBe(true);
  expect(refusals[0].message).toContain('The character requested was not found.');
  expect(link.signal.aborted).toBe(false);
});

test('being ignored, being in the room already and a late error fail nothing', async () => {
  const { server, write, raw, logged } = await loggedIn();
  server.once('frame', () => server.act('Admin', 'IGN', { action: 'notify', character: 'Bulkhead' }));
  await write({ user: 'Ada' }, 'hi');
  await raw('JCH', { channel: 'Lobby' });
  server.push('ERR {"number":6,"message":"Late."}');
  await server.synced();
  await write({ user: 'Ada' }, 'hi');
  expect(logged.slice(-2)).toEqual([
    expect.stringMatching(/^info.*Admin does not wish/),
    expect.stringMatching(/^warn.*Late\./),
  ]);
});

test('waits out a flood timer that is longer than the send interval', async () => {
  const { server, clock, write } = await loggedIn({ msg_flood: 3 });
  await write({ user: 'Ada' }, 'one');
  const second = write({ room: 'Lobby' }, 'two');
  await clock.advance(2999);
  await server.synced();
  expect(server.received.at(-1)!.code).toBe('PRI');
  await clock.advance(1);
  await second;
  expect(server.spoken).toHaveLength(2);
});

test('a message refused as too soon is resent once', async () => {
  const { server, adapter } = await loggedIn();
  const { payload } = adapter.composeRaw('PRI', { recipient: 'Ada', message: 'hi' });
  server.nextErrors.push(5, 5);
  const first = await failureOf(adapter.transmit(payload, { key: 'k', number: 1 }));
  expect(first).toBeInstanceOf(RetryError);
  expect(first).toMatchObject({ delay: 1000, scope: 'account' });
  expect(await failureOf(adapter.transmit(payload, { key: 'k', number: 2 }))).toBeInstanceOf(RefusedError);
});

test.each([
  ['STA', { status: 'busy', statusmsg: '' }, 5, 14],
  ['LRP', { channel: 'Lobby', message: 'ad' }, 600, 56],
  ['PRO', { character: 'Ada' }, 10, 7],
  ['KIN', { character: 'Ada' }, 10, 13],
  ['FKS', { kinks: [] }, 5, 50],
  ['SFC', { action: 'report' }, 120, 54],
])('%s waits for its own timer, and holds up no other chat', async (code, json, seconds, error) => {
  const { server, clock, raw, sent } = await loggedIn();
  server.nextErrors.push(error);
  expect(await failureOf(raw(code, json))).toMatchObject({ scope: 'chat' });
  await raw(code, json);
  expect(await failureOf(raw(code, json))).toMatchObject({ scope: 'chat', delay: seconds * 1000 });
  expect(sent(code)).toHaveLength(2);
  await clock.advance(seconds * 1000, () => server.synced());
  await raw(code, json);
});

test('a missed pong ends the link, so only the message in flight is in doubt', async () => {
  const { server, clock, write, link, login } = await loggedIn();
  const resume = server.stall();
  const [first, ...queued] = ['m0', 'm1', 'm2'].map((text) => failureOf(write({ user: 'Ada' }, text)));
  await clock.advance(15_000);
  expect(link.signal.reason?.message).toContain('did not answer');
  expect((await first).constructor).toBe(Error);
  expect((await first).message).toContain('may not have received it');
  for (const failure of queued) expect(await failure).toBeInstanceOf(RetryError);

  resume();
  await waitFor(() => !server.hasBot());
  await login();
  for (const text of ['m1', 'm2']) await write({ user: 'Ada' }, text);
  expect(server.spoken.map(({ text }) => text)).toEqual(['m0', 'm1', 'm2']);
});

test('a message that the end of the link cuts off is in doubt, and with no link it is certainly unsent', async () => {
  const { server, clock, write, link } = await loggedIn();
  server.goSilent();
  const cutOff = failureOf(write({ user: 'Ada' }, 'one'));
  await clock.advance(1);
  link.fail(new RetryError('Come back later.', 1000));
  expect((await cutOff).constructor).toBe(Error);
  expect((await cutOff).message).toContain('may not have received it');
  expect(await failureOf(write({ user: 'Ada' }, 'two'))).toBeInstanceOf(RetryError);
});

test('knows who would see a message, even where frames were lost', async () => {
  const { server, adapter, write } = await loggedIn();
  const presence = async (name: string) => {
    await server.synced();
    return [adapter.isPresent!(name), adapter.isPresent!(name, 'lobby')];
  };
  expect(await presence('ada')).toEqual([true, true]);
  server.act('Ada', 'LCH', { channel: 'Lobby' });
  expect(await presence('ada')).toEqual([true, false]);
  server.takeOffline('Ada');
  expect(await presence('ada')).toEqual([false, false]);

  server.push('MSG {"character":"Unlisted","channel":"Lobby","message":"hi"}');
  expect(await presence('unlisted')).toEqual([true, true]);
  await failureOf(write({ user: 'Unlisted' }, 'hi'));
  expect(await presence('unlisted')).toEqual([false, false]);
});

test('refuses at once what would cost the connection, or cannot be carried', async () => {
  const { adapter, raw, received } = await loggedIn();
  const refused: [string, unknown, string][] = [
    ['PIN', undefined, 'itself'],
    ['IDN', {}, 'itself'],
    ['pin', undefined, 'three capital'],
    ['PIN ', undefined, 'three capital'],
    ['MSG', 'text', 'must be an object'],
    ['MSG', { message: 'a'.repeat(600_000) }, 'larger than'],
    ['RLL', { channel: 'Lobby', dice: '1d6+1e999' }, '2d6+1'],
    ['RLL', { channel: 'Lobby', dice: 'nan' }, '2d6+1'],
  ];
  for (const [code, json, reason] of refused) expect(() => adapter.composeRaw(code, json)).toThrow(reason);
  const files = [{ name: 'a.png', mime: 'image/png', base64: '' }];
  expect(() => adapter.compose({ target: { user: 'Ada' }, spans: [], files })).toThrow('cannot carry files');
  await raw('RLL', { channel: 'Lobby', dice: '2d1 + 3-1' });
  expect(received).toMatchObject([{ code: 'RLL', kind: 'other', json: { endresult: 4 } }]);
});

test('shows typing in a private chat until the work is done', async () => {
  const { adapter, send, sent } = await loggedIn();
  const work = new AbortController();
  for (const direct of [false, true]) {
    adapter.typing!({ id: 'Ada', name: 'Ada', direct }, work.signal, { send: (_lane, parts) => send(parts) });
  }
  await waitFor(() => sent('TPN').length > 0);
  work.abort();
  await send([]);
  expect(sent('TPN').map(({ status }) => status)).toEqual(['typing', 'clear']);
});
