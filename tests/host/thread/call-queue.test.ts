import { expect, test } from '@jest/globals';
import type { MessagePort } from 'node:worker_threads';
import { ArgumentCopier } from '../../../src/host/thread/argument-copier.js';
import { CallQueue } from '../../../src/host/thread/call-queue.js';

const MB = 1024 * 1024;

function openQueue() {
  const sent: any[] = [];
  const queue = new CallQueue({ postMessage: (call: unknown) => sent.push(call) } as unknown as MessagePort);
  return { queue, sent, ids: () => sent.map(({ id }) => id) };
}

test('large calls are sent one at a time and in order, and none is lost', () => {
  const { queue, ids } = openQueue();
  const content = { files: [{ base64: 'x'.repeat(25 * MB) }] };
  for (let id = 0; id < 32; id++) queue.add(id, 'send', [content]);
  queue.add(32, 'storeGet', ['key']);
  for (let id = 0; id <= 32; id++) {
    expect(ids()).toEqual([...Array(id + 1).keys()]);
    queue.finish(id);
  }
  expect(queue.isEmpty).toBe(true);
});

test.each([
  ['32 small calls', 10, 32],
  ['8 MB of store values', MB - 100, 8],
])('at most %s are in flight', (_, size, count) => {
  const { queue, sent } = openQueue();
  for (let id = 0; id < 50; id++) queue.add(id, 'storeSet', ['key', 'x'.repeat(size)]);
  expect(sent.length).toBe(count);
});

test("an upload counts until the network's answer, not the daemon's", () => {
  const { queue, ids } = openQueue();
  const bytes = new Uint8Array(25 * MB);
  for (const id of [0, 1, 2]) queue.add(id, 'network', [{}, 'net', ['upload'], [{ bytes }], 100 + id]);
  for (const id of [0, 1]) queue.finish(id);
  expect(ids()).toEqual([0, 1]);
  queue.finish(100);
  expect(ids()).toEqual([0, 1, 2]);
});

test('a call over 64 MB is refused, and a thread that exits sends no more than that', () => {
  const { queue, ids } = openQueue();
  const text = 'x'.repeat(25 * MB);
  expect(() => queue.add(0, 'send', [[text, text, text]])).toThrow('at most 64 MB');
  for (const id of [1, 2, 3, 4, 5]) queue.add(id, 'send', [text]);
  queue.flush();
  expect(ids()).toEqual([1, 2, 3]);
});

test('arguments are copied as they were at the call, and equal bytes only once', () => {
  const copier = new ArgumentCopier();
  const copy = (value: unknown): any => copier.copy([value], 4 * MB).args[0];
  const given: any = { list: [1, { deep: 'a' }], map: new Map([['k', new Set([1])]]), time: new Date(5) };
  given.self = given;
  const copied = copy(given);
  given.list[1].deep = 'b';
  expect(copied).toMatchObject({ list: [1, { deep: 'a' }], map: new Map([['k', new Set([1])]]) });
  expect([copied.time.getTime(), copied.self === copied]).toEqual([5, true]);
  expect(Object.keys(copy(JSON.parse('{ "__proto__": 1 }')))).toEqual(['__proto__']);
  expect(() => copy({ run() {} })).toThrow('could not be cloned');

  const bytes = new Uint8Array(16 * MB).subarray(0, MB);
  const first = copy(bytes);
  expect([first.buffer.byteLength, copy(bytes) === first]).toEqual([MB, true]);
  bytes[0] = 1;
  expect([first[0], copy(bytes)[0]]).toEqual([0, 1]);
});
