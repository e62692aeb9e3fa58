import { describe, expect, test } from '@jest/globals';
import { ryver } from '../../../src/networks/ryver/index.js';
import { FatalError, RefusedError, RetryError } from '../../../src/util/errors.js';
import { waitFor } from '../../support/wait.js';
import { ALICE, BOB, BOT, GENERAL, OPS, user } from './organisation.js';
import { ack, TOKEN } from './server.js';
import { connected, prepare, recording } from './support.js';

const normal = recording('realtime.jsonl')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line))
  .filter((line) => line.case === 'normal');
const alice = { id: 'alice', name: 'Alice' };
const general = { id: GENERAL.jid, name: 'General', direct: false };

test.each([
  [{ username: 'bot', password: 'x' }, '"org"'],
  [{ org: 'acme.ryver.com', token: 'x' }, 'first word'],
  [{ url: 'http://127.0.0.1/api/1', token: 'x' }, 'no path'],
  [{ org: 'acme', username: 'bot' }, 'either'],
  [{ org: 'acme', username: 'bot', password: 'x', token: 'x' }, 'either'],
  [{ org: 'acme', token: 'x', max_message_length: 9000 }, 'at most 8192'],
])('the credentials %j are refused with a remedy', (credentials, remedy) => {
  expect(ryver.credentials.safeParse(credentials).error?.issues[0]?.message).toContain(remedy);
});

describe('logging in', () => {
  test('sends the session but never the password on the socket, then presence and joins', async () => {
    const { server, secrets } = await connected();
    await waitFor(() => server.framesOf('team_join').length === 2);
    expect(server.upgrades[0]).not.toHaveProperty('authorization');
    expect(server.frames.slice(0, 3)).toMatchObject([
      { type: 'auth', authorization: `Session ${server.sessions[0]}` },
      { type: 'presence_change', presence: 'available' },
      { type: 'ping' },
    ]);
    expect(server.framesOf('team_join').map(({ to }) => to)).toEqual([GENERAL.jid, OPS.jid]);
    expect(secrets).toEqual([server.requests[0]!.headers.authorization!.slice(6), server.sessions[0]]);
  });

  test('a wrong password stops the account, and a server in trouble does not', async () => {
    const { server, connect } = await prepare();
    server.onRequest = () => ({ status: 503 });
    await expect(connect()).rejects.not.toBeInstanceOf(FatalError);
    server.onRequest = undefined;
    server.password = 'another';
    await expect(connect()).rejects.toMatchObject({ credentialsRefused: true });
  });

  test.each([
    ['an ack', (frame: any) => ack(frame, { error: { code: 'auth_failed', text: 'no' } })],
    ['an error frame', () => ({ type: 'error', code: 'auth_failed', text: 'no' })],
  ])('an auth refused in %s is not a connection, and leaves no socket', async (_how, refusal) => {
    const { server, connect } = await prepare();
    server.onFrame = (frame) => [refusal(frame)];
    await expect(connect()).rejects.toThrow('auth_failed: no');
    await waitFor(() => server.openSockets === 0);
  });

  test('a token opens no socket, says so, and sends by REST', async () => {
    const { server, logged, post, adapter } = await connected({
      credentials: { password: undefined, token: TOKEN },
    });
    await post('hello');
    expect(server.said(GENERAL)).toEqual(['hello']);
    expect(server.upgrades).toEqual([]);
    expect(logged).toEqual([expect.stringContaining('no realtime messages')]);
    expect(() => adapter.composeRaw('ping', {})).toThrow('no realtime connection');
  });
});

describe('the link', () => {
  test('is pinged every 10 s, by one loop however often it was replaced, and ends 5 s after a lost ping', async () => {
    const { server, connect, clock, pass, link: first } = await connected();
    await pass(1);
    server.drop();
    await first.ended;
    const link = await connect();
    await pass(1);
    server.frames.length = 0;
    await pass(25_000);
    expect(server.framesOf('ping')).toHaveLength(2);
    server.onFrame = () => [];
    await clock.advance(9000);
    expect(link.signal.aborted).toBe(false);
    await clock.advance(1000);
    expect((await link.ended).message).toContain('"ping" within 5 s');
  });

  test('a refused message fails alone, and a refused join or an odd frame costs nothing', async () => {
    const { server, post, connect, synced, logged } = await prepare();
    const error = { code: 'invalid_arg', text: 'no' };
    server.onFrame = (frame) => {
      if (frame.type === 'team_join' || frame.text === 'in ack') return [ack(frame, { error })];
      return frame.text === 'in frame' ? [{ type: 'error', id: frame.id, ...error }] : undefined;
    };
    const link = await connect();
    await expect(post('in ack')).rejects.toThrow(RefusedError);
    await expect(post('in frame')).rejects.toThrow('invalid_arg: no');
    for (const odd of [
      '{"text":"no type"}',
      'null',
      '<',
      { type: 'chat' },
      { type: 'chat', from: 5, to: [] },
    ])
      server.push(odd);
    await synced();
    expect(logged.filter((line) => line.includes('Skipped'))).toHaveLength(3);
    expect(link.signal.aborted).toBe(false);
  });

  test('a send in flight fails as soon as the link drops, and is not called safe to repeat', async () => {
    const { server, post } = await connected();
    server.onFrame = ({ type }) => (type === 'chat' ? (server.drop(), []) : undefined);
    await expect(post('lost')).rejects.not.toBeInstanceOf(RetryError);
  });

  test('an expired session ends the link, and its message may be repeated', async () => {
    const { server, post, link } = await connected();
    server.onFrame = (frame) =>
      frame.type === 'chat' ? [ack(frame, { error: { code: 'not_authenticated' } })] : undefined;
    await expect(post('again')).rejects.toThrow(RetryError);
    expect(link.signal.aborted).toBe(true);
  });
});

describe('frames', () => {
  test('each recorded frame gets its meaning, and only our own message is dropped', async () => {
    const { server, received, synced } = await connected();
    const frames = normal.filter((line) => line.handler).map((line) => line.frame);
    for (const frame of frames) server.push(frame);
    await synced();
    expect(received.map(({ json }) => json)).toEqual(frames.slice(1));
    expect(received).toMatchObject([
      {
        kind: 'message',
        id: frames[1].key,
        sender: alice,
        chat: general,
        text: 'hi @bot',
        mentioned: true,
        addressed: false,
      },
      { kind: 'message', chat: { id: ALICE.jid, name: 'Alice', direct: true } },
      {
        kind: 'message',
        sender: alice,
        attachments: [{ type: 'image', name: 'a.png', size: 4, mime: 'image/png' }],
      },
      { kind: 'other', code: 'chat', text: 'new topic' },
      { kind: 'edit', id: frames[1].key, text: 'edited', chat: general },
      { kind: 'edit', text: '' },
      { kind: 'delete', id: frames[1].key },
      { kind: 'presence', sender: alice },
      { kind: 'typing', sender: alice, chat: general },
      { kind: 'reaction', id: frames[0].key, text: 'thumbsup', sender: alice, chat: general },
      { kind: 'reaction' },
      ...Array(3).fill({ kind: 'other', code: 'event' }),
      { kind: 'other', code: 'mark_read' },
    ]);
  });

  test('our own direct message is dropped, also when it comes from a resource', async () => {
    const { server, received, synced } = await connected();
    server.push({ type: 'chat', key: '1', from: `${BOT.jid}/web`, to: ALICE.jid, text: '!echo' });
    await synced();
    expect(received).toEqual([]);
  });

  test("a room's admins moderate there, and the organisation's everywhere", async () => {
    const { server, adapter, connect, synced } = await prepare();
    server.org.users.push(user(4, 'root', { roles: ['ROLE_ADMIN'] }));
    server.org.members[OPS.jid] = [
      { id: 30, role: 'ROLE_TEAM_ADMIN', member: ALICE },
      { id: 2, role: 'ROLE_TEAM_MEMBER', member: BOB },
    ];
    await connect();
    for (const room of [OPS, GENERAL]) server.say('hi', room);
    await synced();
    const moderatorsOf = ({ jid }: { jid: string }) =>
      ['alice', 'bob', 'root'].filter((id) => adapter.isModerator!(id, jid));
    expect([OPS, GENERAL].map(moderatorsOf)).toEqual([['alice', 'root'], ['root']]);
  });
});
