import { expect, test } from '@jest/globals';
import { bold } from '../../../src/api/rich.js';
import { fchat } from '../../../src/networks/fchat/index.js';
import type { ManualClock } from '../../../src/testing/manual-clock.js';
import { startAdapter } from '../../support/adapter.js';
import { waitFor } from '../../support/wait.js';
import { failureOf, loggedIn, setUp } from './harness.js';

/** Moves the clock whenever the site's queue is waiting, until the work settles. For an adapter with no link. */
async function driven<T>(clock: ManualClock, work: Promise<T>) {
  let settled = false;
  void Promise.allSettled([work]).then(() => (settled = true));
  await waitFor(async () => {
    await clock.advance(clock.nextDelay() ?? 0);
    return settled;
  });
  return work;
}

test('calls the endpoints a second apart, all on one ticket', async () => {
  const { server, clock, api } = await setUp();
  server.site.friendRequests = [{ id: 7, source: 'Ada', dest: 'Bulkhead' }];
  const calls = [
    api.site('bookmark-add', { name: 'ada' }),
    api.site('bookmark-list'),
    api.site('request-accept', { request_id: 7 }),
    api.site('friend-list'),
    api.site('mapping-list'),
    api.ticket(),
  ];
  expect(await driven(clock, Promise.all(calls))).toEqual([
    {},
    { characters: ['Ada'] },
    {},
    { friends: [{ source: 'Bulkhead', dest: 'Ada' }] },
    expect.objectContaining({ kinks: [] }),
    { account: server.credentials.username, ticket: server.site.ticket },
  ]);
  expect(server.site.requests).toHaveLength(6);
  expect(server.site.requests.at(-1)!.fields).toEqual({});
  expect(clock.monotonic()).toBe(5000);
});

test('renews a voided ticket once, and passes on any other refusal', async () => {
  const { server, clock, api } = await setUp();
  await api.ticket();
  server.site.voidTicket();
  expect(await driven(clock, api.site('character-data', { name: 'Ada' }))).toMatchObject({ name: 'Ada' });
  await expect(driven(clock, api.site('character-data', { name: 'A&b=c' }))).rejects.toThrow('not found');
  expect(server.site.requests.at(-1)!.fields.name).toBe('A&b=c');
  server.site.voidTicket();
  await expect(driven(clock, api.site('friend-list'))).rejects.toThrow('Invalid ticket.');
  expect(server.site.requests.filter(({ endpoint }) => endpoint === 'getApiTicket')).toHaveLength(2);
});

test('stays under 200 profiles an hour, also across a restart', async () => {
  const { server, clock, api, state } = await setUp();
  const profile = (from: any) => driven(clock, from.site('character-data', { name: 'Ada' }));
  state.set('profile-requests', Array(198).fill(clock.now()));
  await profile(api);
  const restarted = startAdapter(fchat, server.credentials, { clock, state }).api;
  await expect(profile(restarted)).rejects.toThrow('Try again in 60 min');
  await clock.advance(3_600_000);
  await profile(restarted);
  expect(server.site.requests.filter(({ endpoint }) => endpoint === 'character-data')).toHaveLength(2);
});

test('refuses a request when a minute of them is waiting', async () => {
  const { api } = await setUp();
  await api.ticket();
  for (let count = 0; count < 60; count++) void api.site('friend-list');
  await expect(api.site('friend-list')).rejects.toThrow('60 requests to F-List are waiting');
});

test("moderates a room, in the server's spelling", async () => {
  const { server, api, adapter, sent } = await loggedIn();
  expect(await failureOf(api.kick('Lobby', 'Ada'))).toMatchObject({ status: 19 });
  server.setOps('Lobby', ['Bulkhead', 'admin']);
  await api.addOp({ id: 'lobby', direct: false }, 'ADA');
  await api.removeOp('Lobby', { id: 'Admin' });
  expect(await api.ops('Lobby')).toEqual(['Bulkhead', 'Ada']);
  expect(adapter.isModerator!('Ada', 'Lobby')).toBe(true);

  const enter = () => server.act('Mallory', 'JCH', { channel: 'Lobby' });
  enter();
  await api.kick('Lobby', 'mallory');
  expect(await api.members('Lobby')).not.toContain('Mallory');
  await api.ban('Lobby', 'Mallory');
  expect(enter).toThrow('banned');
  await api.unban('Lobby', 'Mallory');
  await api.setAccess('Lobby', 'private');
  expect(enter).toThrow('invite');
  await api.invite('Lobby', 'Mallory');
  enter();
  await api.timeout('Lobby', 'Mallory', 90);
  expect(sent('CTU')).toEqual([{ channel: 'Lobby', character: 'Mallory', length: 2 }]);

  await api.setDescription('Lobby', bold('Tea & [cake]'));
  await api.setMode('Lobby', 'ads');
  await api.advertise('Lobby', '/me [b]');
  await api.setOwner('Lobby', 'admin');
  expect(server.spoken).toMatchObject([{ room: 'Lobby', text: '\u200b/me ［b］' }]);
  expect(await api.join('LOBBY')).toEqual({
    id: 'Lobby',
    title: 'Lobby',
    description: '[b]Tea & ［cake］[/b]',
    mode: 'ads',
    owner: 'Admin',
  });
});

test('passes on what the server refuses a moderator', async () => {
  const closed = { id: 'ADH-closed', closed: true, ops: ['Ada', 'Bulkhead'] };
  const { server, api } = await loggedIn({ rooms: [closed] });
  const status = async (call: Promise<unknown>) => (await failureOf(call)).status;
  expect(await status(api.join(closed.id))).toBe(44);
  server.setOps('Lobby', ['Ada', 'Bulkhead']);
  expect(await status(api.kick('Lobby', 'Ada'))).toBe(21);
  expect(await status(api.unban('Lobby', 'Mallory'))).toBe(42);
  await api.ban('Lobby', 'Mallory');
  expect(await status(api.ban('Lobby', 'mallory'))).toBe(41);
  server.setOps('Lobby', ['Bulkhead']);
  expect(await status(api.setOwner('Lobby', 'Nobody Here'))).toBe(6);
});

test('lists an op who became the owner once, and does not pretend to remove a rank', async () => {
  const { server, api, sent } = await loggedIn();
  server.setOps('Lobby', ['Bulkhead', 'Ada', 'Admin']);
  await server.synced();
  expect(() => api.removeOp('Lobby', 'Adda')).toThrow('Adda is not an op');
  expect(() => api.removeOp('Lobby', 'bulkhead')).toThrow('owns that room');
  expect(sent('COR')).toEqual([]);
  await api.setOwner('Lobby', 'Ada');
  expect(await api.ops('Lobby')).toEqual(['Ada', 'Admin']);
});

test('calls an endpoint that has a digit in its name', async () => {
  const { server, clock, api } = await setUp();
  await driven(clock, api.site('request-send2', { source_id: 1, target_id: 2 }));
  expect(server.site.requests.at(-1)).toMatchObject({
    endpoint: 'request-send2',
    fields: { target_id: '2' },
  });
});

test('sets its status', async () => {
  const { api } = await loggedIn();
  await api.setStatus('busy', 'Say !help');
  expect(await api.character('Bulkhead')).toMatchObject({ status: 'busy', statusMessage: 'Say !help' });
});

test('says what is wrong with an argument, and sends nothing', async () => {
  const { server, api } = await loggedIn();
  server.clearRecords();
  const mistakes: [() => unknown, string][] = [
    [() => api.setStatus('looking'), 'one of: online'],
    [() => api.setStatus('busy', 'é'.repeat(128)), '255 bytes, and this one has 256'],
    [() => api.join(undefined), 'as its id'],
    [() => api.kick({ id: 'Ada', direct: true }, 'Ada'), 'private chat'],
    [() => api.kick('Lobby', 7), 'as a name'],
    [() => api.timeout('Lobby', 'Ada', NaN), 'number of seconds'],
    [() => api.members('Elsewhere'), 'not in the room "Elsewhere"'],
    [() => api.site('../getApiTicket'), 'without its path'],
    [() => api.site('character-data', 'Ada'), 'an object'],
  ];
  for (const [call, reason] of mistakes) await expect(Promise.resolve().then(call)).rejects.toThrow(reason);
  expect([...server.received, ...server.site.requests]).toEqual([]);
});
