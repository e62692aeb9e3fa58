import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import WebSocket from 'ws';
import { formatFrame, parseFrame } from '../../../src/networks/fchat/protocol.js';
import { FChatServer } from '../../../src/networks/fchat/server/server.js';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { afterTest } from '../../support/daemon.js';
import { waitFor } from '../../support/wait.js';
import { framesTo, recording } from './recordings.js';

const ROOM_ID = /(?<=adh-)[0-9a-f]{20}/gi;

async function recordedServer() {
  const clock = new ManualClock();
  const rooms = [{ id: 'Development', description: 'Test channel.' }];
  const server = await FChatServer.start({ botName: 'Test Bot', rooms, clock });
  afterTest(() => server.close());
  server.site.account.characters.push('Ada Wren');
  const { url, username: account, password } = server.credentials;
  const body = new URLSearchParams({ account, password });
  await fetch(new URL('/json/getApiTicket.php', url!.replace('ws', 'http')), { method: 'POST', body });

  async function connect(character?: string) {
    const socket = new WebSocket(url!, { skipUTF8Validation: true });
    const frames: string[] = [];
    socket.on('message', (data: Buffer) => frames.push(data.toString()));
    const closed = once(socket, 'close').then(([code]) => code);
    const upgraded = once(socket, 'upgrade');
    await once(socket, 'open');
    const send = async (frame: string) => {
      socket.send(frame);
      socket.ping();
      await once(socket, 'pong');
    };
    const identity = { method: 'ticket', account, ticket: server.site.ticket, cname: 'test', cversion: '1' };
    if (character) await send(formatFrame('IDN', { ...identity, character }));
    return { socket, stream: (await upgraded)[0].socket, frames, send, closed };
  }
  return { server, clock, connect };
}

/** Leaves out only what is random, or is prose that the real server puts in a new room. */
function comparable(raw: string) {
  const { code, json } = parseFrame(raw.replace(ROOM_ID, ''))!;
  if (code === 'UPT' || code === 'RLL') return [code, Object.keys(json).sort()];
  if (code === 'CDS' && String(json.description).startsWith('Welcome')) json.description = '';
  return [code, json];
}

test.each(['rooms', 'limits', 'private-messages'])('answers as the real server did: %s', async (name) => {
  const { server, clock, connect } = await recordedServer();
  const ada = await connect('Ada Wren');
  ada.frames.length = 0;
  const clients = { 'Ada Wren': ada, 'Test Bot': await connect('Test Bot') };
  if (name === 'limits') {
    for (const who of Object.keys(clients)) server.act(who, 'JCH', { channel: 'Development' });
    await server.synced();
    ada.frames.length = 1;
  }
  clients['Test Bot'].frames.length = 0;

  const lines = recording(name);
  for (const { ms, who, frame } of lines.filter(({ dir }) => dir === 'out')) {
    await clock.advance(ms - clock.monotonic());
    const created = [...server.world.rooms.keys()].join().match(ROOM_ID)?.[0] ?? '';
    await clients[who as 'Test Bot'].send(frame.replace(ROOM_ID, created));
  }
  await server.synced();
  if (name === 'rooms') {
    ada.socket.terminate();
    await waitFor(() => clients['Test Bot'].frames.at(-1)?.startsWith('FLN'));
  }
  for (const [who, { frames }] of Object.entries(clients)) {
    expect(frames.map(comparable)).toEqual(framesTo(who, lines).map(comparable));
  }
});

test('logs in with the recorded frames, in their order', async () => {
  const { frames } = await (await recordedServer()).connect('test bot');
  const recorded = framesTo('Test Bot', recording('login'));
  expect(frames.map((frame) => frame.slice(0, 3))).toEqual(recorded.map((frame) => frame.slice(0, 3)));
  expect(frames.slice(0, 9)).toEqual(recorded.slice(0, 9));
  expect(frames.at(-1)).toBe(recorded.at(-1));
});

test.each(['stale ticket', 'command before IDN', 'wrong method', 'no cname'])(
  'refuses a login and closes a second later: %s',
  async (who) => {
    const { clock, connect } = await recordedServer();
    const lines = recording('login-failures');
    const client = await connect();
    await client.send(lines.find((line) => line.who === who)!.frame);
    expect(client.frames).toEqual(framesTo(who, lines));
    await clock.advance(1000);
    expect(await client.closed).toBe(1006);
  },
);

test('a second login puts out the first', async () => {
  const { server, connect } = await recordedServer();
  const first = await connect('Test Bot');
  first.frames.length = 0;
  await connect('Test Bot');
  await server.synced();
  expect(first.frames).toEqual(framesTo('first login', recording('login-failures')));
});

test('a frame in the same packet behind a ping waits for more bytes', async () => {
  const { server, connect } = await recordedServer();
  const { socket, stream, send } = await connect('Test Bot');
  server.clearRecords();
  stream.cork();
  socket.ping();
  socket.send('UPT');
  stream.uncork();
  await once(socket, 'pong');
  expect(server.received).toEqual([]);
  await send('PIN');
  expect(server.received.map(({ code }) => code)).toEqual(['UPT', 'PIN']);
});

test('stops reading at each ping, so a backlog comes out one command at a time', async () => {
  const { server, connect } = await recordedServer();
  const { socket, stream } = await connect('Test Bot');
  server.clearRecords();
  stream.cork();
  for (const code of ['UPT', 'FRL', 'CHA']) {
    socket.send(code);
    socket.ping();
  }
  stream.uncork();
  await once(socket, 'pong');
  socket.send('ORS');
  await once(socket, 'pong');
  expect(server.received.map(({ code }) => code)).toEqual(['UPT', 'FRL']);
});

test('drops a client that sends PIN twice in ten seconds, or never', async () => {
  const { clock, connect } = await recordedServer();
  const eager = await connect('Test Bot');
  const mute = await connect('Ada Wren');
  await eager.send('PIN');
  eager.socket.send('PIN');
  expect(await eager.closed).toBe(1006);
  await clock.advance(90_000);
  expect(await mute.closed).toBe(1006);
  expect(mute.frames.filter((frame) => frame === 'PIN')).toHaveLength(2);
});

test('a block arrives as its frames, whatever their lengths', async () => {
  const { server, connect } = await recordedServer();
  const { frames } = await connect();
  const block = [3, 125, 126, 65_535, 65_536].map((length) => 'A'.repeat(length));
  server.pushBlock(block);
  await server.synced();
  expect(frames).toEqual(block);
});

test('keeps a bounded number of simulated characters online', async () => {
  const { server } = await recordedServer();
  for (let index = 0; index < 10_050; index++) server.bringOnline(`Guest ${index}`, 'Development');
  expect(server.world.characters.size).toBe(10_000);
  expect(server.world.rooms.get('development')!.members.size).toBe(10_000);
});
