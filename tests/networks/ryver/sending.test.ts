import { expect, test } from '@jest/globals';
import type { Outgoing } from '../../../src/networks/adapter.js';
import { RefusedError, RetryError } from '../../../src/util/errors.js';
import { waitFor } from '../../support/wait.js';
import { ALICE, GENERAL } from './organisation.js';
import { TOKEN } from './server.js';
import { connected } from './support.js';

const file = (name: string) => ({ name, mime: 'text/plain', base64: btoa(`inside ${name}`) });
const outgoing = (text: string, more = {}): Outgoing => ({
  target: { room: 'General' },
  spans: [{ text }],
  files: [],
  ...more,
});

test.each([
  [undefined, 3900],
  [200, 200],
])('with max_message_length %s, escaped and styled parts stay within %d', async (setting, limit) => {
  const { server, post } = await connected({ credentials: { max_message_length: setting } });
  await post('x'.repeat(limit + 1));
  expect(server.said().map(({ length }) => length)).toEqual([limit, 1]);
  server.org.messages = [];
  await post([{ text: '*@a '.repeat(limit / 2), bold: true }]);
  for (const part of server.said()) {
    expect(part.length).toBeLessThanOrEqual(limit);
    expect(part).toMatch(/^\*\*\\\*.*a\*\* $/);
  }
  expect(server.said().join('').split('@ a')).toHaveLength(limit / 2 + 1);
});

test('each file is uploaded and shared in a message of its own, the first with the text if there is room', async () => {
  const { server, post } = await connected();
  await post('look', { files: [file('@here].txt'), file('b.txt')] });
  await post('x'.repeat(3890), { files: [file('c.txt')] });
  expect(server.said()).toEqual([
    `look\n\n[@ here\\].txt](${server.url}/blob/%40here%5D.txt)`,
    `[b.txt](${server.url}/blob/b.txt)`,
    'x'.repeat(3890),
    `[c.txt](${server.url}/blob/c.txt)`,
  ]);
  expect(server.requestsFor('File.Create')[1]!.content).toBe('inside b.txt');
  expect(server.org.messages[0]).toMatchObject({ embeds: { opaque: true }, extras: { file: { id: 71 } } });
});

test('a changed sender goes with every part, and a wrong option is refused at once', async () => {
  const { server, post } = await connected();
  await post('x'.repeat(4000), { options: { from: { name: 'Herald' } } });
  expect(server.org.messages).toMatchObject(
    Array(2).fill({ createSource: { displayName: 'Herald', avatar: '' } }),
  );
  expect(() => post('x', { options: { name: 'Herald' } })).toThrow('It takes: from');
  expect(() => post('x', { options: { from: { name: 'Herald', avatar: 'me.png' } } })).toThrow('"avatar"');
});

test('an edit may drop parts and files but add no part, and a deletion removes what is left', async () => {
  const { server, post, send, adapter } = await connected();
  const receipts = await post('x'.repeat(8000));
  const first = await send(adapter.composeEdit!(receipts, outgoing('one', { files: [file('a.txt')] })));
  expect(server.said()).toEqual([expect.stringMatching(/^one\n\n\[a.txt/)]);
  const second = await send(adapter.composeEdit!(receipts, outgoing('two'), first));
  expect(server.org.messages.map(({ body, embeds }) => [body, embeds])).toEqual([['two', {}]]);
  expect(() => adapter.composeEdit!(receipts, outgoing('x'.repeat(4000)), second)).toThrow('send it anew');
  await send(adapter.composeDelete!(receipts, second));
  expect(server.said()).toEqual([]);
});

test('an edit that finds no message is to be tried again for 5 s, and no longer', async () => {
  const { server, post, adapter, pass } = await connected();
  const [edit] = adapter.composeEdit!(await post('one'), outgoing('two'));
  server.org.messages = [];
  const transmit = () => adapter.transmit(edit!.payload, { key: 'same', number: 1 });
  await expect(transmit()).rejects.toMatchObject({ delay: 500, scope: 'chat' });
  await pass(5000);
  await expect(transmit()).rejects.toThrow(RefusedError);
});

test('a rate limit is left to the sender, and the next try does not upload again', async () => {
  const { server, adapter, pass } = await connected();
  const [part] = adapter.compose(outgoing('look', { files: [file('a.txt')] }));
  const transmit = () => adapter.transmit(part!.payload, { key: 'same', number: 1 });
  server.onRequest = ({ path }) =>
    path.includes('PostMessage') ? { status: 429, headers: { 'Retry-After': '3' } } : undefined;
  await expect(transmit()).rejects.toMatchObject({ delay: 3000, scope: 'account' });
  server.onRequest = undefined;
  await pass(3000);
  await transmit();
  expect(server.said()).toHaveLength(1);
  expect(server.requestsFor('File.Create')).toHaveLength(1);
});

test('a post is called safe to repeat only if it cannot have arrived', async () => {
  const { server, post } = await connected({ credentials: { password: undefined, token: TOKEN } });
  server.onRequest = () => ({ status: 500 });
  await expect(post('perhaps')).rejects.not.toBeInstanceOf(RetryError);
  await server.close();
  // The first tries may still go to a connection that was kept alive.
  await waitFor(() => post('never').catch((error) => error instanceof RetryError));
});

test('a raw frame gets an id and is answered, but cannot log in', async () => {
  const { server, send, adapter } = await connected();
  await send([adapter.composeRaw('presence_change', { presence: 'away' })]);
  expect(server.framesOf('presence_change').at(-1)).toMatchObject({
    presence: 'away',
    id: expect.any(String),
  });
  expect(() => adapter.composeRaw('auth', {})).toThrow('cannot send');
  expect(() => adapter.composeRaw('chat', 'text')).toThrow('an object');
});

test.each([
  [ALICE, ['composing', 'composing', 'composing', 'done']],
  [GENERAL, ['composing', 'composing', 'composing']],
])('typing is renewed until the last handler in the chat is done (%#)', async (chat, states) => {
  const { server, send, adapter, pass } = await connected();
  const handlers = [new AbortController(), new AbortController()];
  for (const { signal } of handlers) {
    adapter.typing!({ id: chat.jid, name: '', direct: chat === ALICE }, signal, {
      send: (_lane, parts) => send(parts),
    });
  }
  await pass(2500);
  handlers[0]!.abort();
  await pass(2500);
  handlers[1]!.abort();
  await pass(10_000);
  expect(server.framesOf('user_typing')).toMatchObject(states.map((state) => ({ state, to: chat.jid })));
});
