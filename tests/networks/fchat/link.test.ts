import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { siteUrl } from '../../../src/networks/fchat/credentials.js';
import { fchat } from '../../../src/networks/fchat/index.js';
import { Link } from '../../../src/networks/link.js';
import { FatalError } from '../../../src/util/errors.js';
import { startAdapter } from '../../support/adapter.js';
import { waitFor } from '../../support/wait.js';
import { failureOf, loggedIn, setUp } from './harness.js';

test('logs in with a ticket that it keeps out of the logs, and joins nothing unasked', async () => {
  const { server, secrets, sent } = await loggedIn({}, { rooms: undefined, bot_name: 'BULKHEAD' });
  const { username: account, password, bot_user_agent_name: cname } = server.credentials;
  const { ticket } = server.site;
  expect(server.site.requests.map(({ fields }) => fields)).toEqual([
    { account, password, no_characters: 'true', no_friends: 'true', no_bookmarks: 'true' },
  ]);
  expect(sent('IDN')).toEqual([
    { method: 'ticket', account, ticket, character: 'BULKHEAD', cname, cversion: '1.0' },
  ]);
  expect(server.received).toHaveLength(1);
  expect(secrets).toEqual([ticket]);
});

test('only a loopback server escapes the floors, and it never gets its ticket from the real site', () => {
  const account = { username: 'a', password: 'b', bot_name: 'c', bot_user_agent_name: 'd', bot_version: '1' };
  const local = { ...account, url: 'ws://localhost:8722/chat2' };
  expect([siteUrl(account), siteUrl(local)]).toEqual(['https://www.f-list.net', 'http://localhost:8722']);
  expect(fchat.floors!(account)).toEqual({ sendInterval: 1, reconnectFirst: 10 });
  expect(fchat.floors!(local)).toEqual({ sendInterval: 0, reconnectFirst: 0 });
});

test('reuses its ticket for 25 minutes', async () => {
  const { server, clock, login } = await setUp();
  const counts = [];
  for (const minutes of [0, 24, 2]) {
    await clock.advance(minutes * 60_000);
    const link = await login();
    server.drop();
    await link.ended;
    counts.push(server.site.requests.length);
  }
  expect(counts).toEqual([1, 1, 2]);
});

test('renews a stale ticket, each time it goes stale', async () => {
  const { server, login } = await setUp();
  for (let round = 0; round < 2; round++) {
    await login();
    server.drop();
    server.site.voidTicket();
    expect(await failureOf(login())).not.toBeInstanceOf(FatalError);
  }
  await login();
  expect(server.logins).toBe(3);
});

test('stops when a fresh ticket is refused too', async () => {
  const { server, login } = await setUp({}, { bot_name: 'Somebody Else' });
  expect(await failureOf(login())).not.toBeInstanceOf(FatalError);
  const error = await failureOf(login());
  expect(error).toBeInstanceOf(FatalError);
  expect(error.message).toContain('"bot_name"');
  expect(server.site.requests).toHaveLength(2);
});

test('the link of a misspelt character ends with the fatal error, so the reconnect loop stops', async () => {
  const { adapter, clock } = await setUp({}, { bot_name: 'Bulkhed' });
  const causes = [];
  for (const link of [new Link(clock), new Link(clock)]) {
    await failureOf(adapter.connect(link));
    causes.push(await link.ended);
  }
  expect(causes.map((cause) => cause instanceof FatalError)).toEqual([false, true]);
});

test('a character that has logged in before outlasts a failing login service, also after a restart', async () => {
  const { server, clock, state } = await loggedIn();
  server.drop();
  server.clearRecords();
  server.loginError = 4;
  const { connect } = startAdapter(fchat, { ...server.credentials, bot_name: 'BULKHEAD' }, { clock, state });
  for (let attempt = 0; attempt < 6; attempt++)
    expect(await failureOf(connect())).not.toBeInstanceOf(FatalError);
  server.loginError = undefined;
  await connect();
  expect(server.site.requests).toHaveLength(3);

  const misspelt = startAdapter(fchat, { ...server.credentials, bot_name: 'Bulkhed' }, { clock, state });
  await failureOf(misspelt.connect());
  expect(await failureOf(misspelt.connect())).toBeInstanceOf(FatalError);
});

test('ERR 30 says that a dropped link still counts', async () => {
  const { server, login } = await setUp();
  server.loginError = 30;
  expect((await failureOf(login())).message).toContain('a dropped link counts towards that limit');
});

test('a closed room is given up once a restart of the server has ended it', async () => {
  const room = { id: 'ADH-closed', closed: true, ops: ['Bulkhead'] };
  const { server, link, login, logged } = await loggedIn({ rooms: [room] }, { rooms: [room.id] });
  expect(server.hasBot(room.id)).toBe(true);
  server.restart();
  await link.ended;
  await login();
  await waitFor(() => logged.some((line) => /error 26.*server restarts/.test(line)));
});

test('never tries a refused password again', async () => {
  const { server, login, api } = await setUp({}, { password: 'wrong-password' });
  const error = await failureOf(login());
  expect(error).toBeInstanceOf(FatalError);
  expect(error).toMatchObject({
    credentialsRefused: true,
    message: expect.stringContaining('Login failed.'),
  });
  await expect(api.ticket()).rejects.toBe(error);
  expect(server.site.requests).toHaveLength(1);
});

test.each([503, 200])('a page in place of a ticket is no refusal: HTTP %d', async (status) => {
  const { server, login } = await setUp();
  server.site.outage = status;
  expect(await failureOf(login())).not.toBeInstanceOf(FatalError);
  server.site.outage = undefined;
  await login();
  expect(server.hasBot('Lobby')).toBe(true);
});

const FINAL = [2, 9, 30, 31, 33, 39, 40];

test.each([...FINAL, 1, 3, 11, 62, -1, -2, -4])('ERR %d at login', async (number) => {
  const { server, login } = await setUp();
  server.loginError = number;
  const error = await failureOf(login());
  expect(error.message).toContain(`(error ${number})`);
  expect(error instanceof FatalError).toBe(number === 1 || FINAL.includes(number));
});

test.each([...FINAL, 3, 11, 62, -1, -4])('ERR %d ends a link that was up', async (number) => {
  const { server, link } = await loggedIn();
  server.drop(number);
  const error = await link.ended;
  expect(error.message).toContain(`(error ${number})`);
  expect(error instanceof FatalError).toBe(FINAL.includes(number));
});

test('answers PIN, never twice in ten seconds, and never unasked', async () => {
  const { server, clock, sent, link } = await loggedIn();
  for (let round = 1; round <= 5; round++) {
    await clock.advance(30_000);
    server.push('PIN');
    await server.synced();
    expect(sent('PIN')).toHaveLength(round);
  }
  expect(link.signal.aborted).toBe(false);
});

test('writes no PIN while it waits for a pong', async () => {
  const { server, write, received } = await loggedIn();
  server.clearRecords();
  const resume = server.stall();
  const sending = write({ user: 'Ada' }, 'hi');
  server.push('PIN');
  await waitFor(() => received.some(({ code }) => code === 'PIN'));
  // A PIN written now would share a read with the ping, and the server would never get to it.
  resume();
  await sending;
  await waitFor(() => server.received.length === 2);
  expect(server.received.map(({ code }) => code)).toEqual(['PRI', 'PIN']);
});

test('gives up on a link that has been silent for 90 s', async () => {
  const { server, clock, link } = await loggedIn();
  server.goSilent();
  await clock.advance(89_000);
  expect(link.signal.aborted).toBe(false);
  await clock.advance(1000);
  expect((await link.ended).message).toContain('silent for 90 s');
});

test('rejoins its rooms, but none that refused it, put it out or was left', async () => {
  const existing = ['Kicks', 'Left', 'Later', { id: 'ADH-closed', closed: true }];
  const rooms = ['Missing', 'ADH-closed', 'lobby', 'LOBBY', 'Kicks', 'Left'];
  const { server, api, login, link, sent, logged } = await loggedIn({ rooms: existing }, { rooms });
  expect(logged.filter((line) => line.startsWith('warn'))).toEqual([
    expect.stringMatching(/"Missing".*error 26.*never by its title/),
    expect.stringMatching(/"ADH-closed".*error 44.*invite/),
  ]);
  server.setOps('Kicks', ['Ada']);
  server.act('Ada', 'CKU', { channel: 'kicks', character: 'bulkhead' });
  await api.leave('Left');
  await api.join('later');

  server.drop();
  await link.ended;
  expect(await api.rooms()).toEqual([]);
  server.clearRecords();
  await login();
  expect(sent('JCH')).toEqual([{ channel: 'Lobby' }, { channel: 'Later' }]);
});

test("holds a room's messages until its join is answered", async () => {
  const { server, adapter, connect, send } = await setUp({}, { rooms: ['Lobby', 'Missing'] });
  const ready = () =>
    [{ room: 'lobby' }, { room: 'Missing' }, { room: 'Other' }, { user: 'Lobby' }].map((target) =>
      adapter.isReady!(adapter.compose({ target, spans: [{ text: 'hi' }], files: [] })[0]!.payload),
    );
  const joined = once(server, 'join');
  await connect();
  expect(ready()).toEqual([false, false, true, true]);
  await Promise.all([joined, send([])]);
  expect(ready()).toEqual([true, true, true, true]);
});
