import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';
import { KINDS, REQUESTED_KINDS } from '../api/chat.js';
import { readValue } from '../commands/values.js';
import { toJsonText } from '../util/json-text.js';
import { Harness } from './harness.js';
import { testStore } from './test-store.js';
import type { Expected, Frame, SayOptions, TestBot, TestOptions } from './types.js';

/**
 * Loads a module as the daemon would, with no credentials and no pacing. Rejects with file and line if it cannot.
 *
 * @param path The module's file or folder: a `file:` URL, or a path from the working directory.
 * @example
 * const bot = await testModule(new URL('./echo.ts', import.meta.url));
 * await bot.shouldReply('!echo hi', 'hi');
 * await bot.close();
 */
export async function testModule(path: string | URL, options: TestOptions = {}): Promise<TestBot> {
  const harness = new Harness(path, options);
  const { sent } = harness.network;
  let lastStep: Promise<unknown> = Promise.resolve();
  let closing: Promise<void> | undefined;

  /** Steps run one after another, so that each gets its own replies. */
  function enqueue<T>(work: () => Promise<T>): Promise<T> {
    // Nothing else of the bot's keeps the process alive, so that a forgotten `close` cannot hang a test run.
    const keepAlive = setInterval(() => undefined, 60_000);
    const result = lastStep.then(work).finally(() => clearInterval(keepAlive));
    lastStep = result.catch(() => undefined);
    return result;
  }

  async function whileOpen<T>(work: () => T | Promise<T>): Promise<T> {
    if (closing) throw new Error('This bot has been closed. Call testModule again for a new one.');
    return enqueue(async () => work());
  }

  function step(action: () => unknown): Promise<string[]> {
    return whileOpen(async () => {
      await harness.waitOutRestarts();
      const before = sent.length;
      await action();
      await harness.settle();
      harness.throwNewFault();
      return sent.slice(before).flatMap(({ type, text }) => (type === 'message' ? [text] : []));
    });
  }

  async function receive(frame: Frame): Promise<string[]> {
    const kinds = [...KINDS, ...REQUESTED_KINDS];
    if (!kinds.includes(frame.kind)) throw new TypeError(`"kind" must be one of ${kinds.join(', ')}.`);
    return step(() => harness.network.deliver(frame));
  }

  const say = (text: string, how?: SayOptions): Promise<string[]> =>
    receive({ ...how, kind: 'message', text });

  async function expectReplies(text: string, expected: Expected[], how?: SayOptions): Promise<void> {
    const actual = await say(text, how);
    if (actual.length === expected.length && expected.every((each, at) => matches(actual[at]!, each))) return;
    const message = `After ${inspect(text)}, the bot said ${listed(actual)}. Expected: ${listed(expected)}.`;
    throw new AssertionError({ message, actual, expected, operator: 'deepStrictEqual' });
  }

  const bot: TestBot = {
    sent,
    log: harness.log,
    home: harness.home,
    emitted: harness.emitted,
    store: testStore((use) => whileOpen(() => use(harness.store)), harness.name),
    emit: (name, data) =>
      step(() => harness.emit(name, data === undefined ? undefined : toJsonText(data, 0, 'emitted'))),
    say,
    receive,
    press: (label, how) => step(() => harness.network.press(label, how)),
    shouldReply: (text, expected, how) => expectReplies(text, [expected].flat(), how),
    shouldNotReply: (text, how) => expectReplies(text, [], how),
    advance: (time) => step(() => harness.advance(millisecondsIn(time))),
    restart: (downtime = 0) =>
      step(async () => {
        const length = millisecondsIn(downtime);
        await harness.stop();
        await harness.advance(length);
        await harness.start();
      }),
    async request(route, init) {
      let response!: Response;
      await step(async () => (response = await callRoute(harness, route, init)));
      return response;
    },
    close: () => (closing ??= enqueue(() => harness.close().then(() => harness.throwNewFault()))),
  };
  try {
    await step(() => harness.start());
  } catch (error) {
    await enqueue(() => harness.close());
    throw error;
  }
  return bot;
}

const matches = (reply: string, expected: Expected): boolean =>
  typeof expected === 'string' ? reply === expected : reply.search(expected) !== -1;

const listed = (replies: Expected[]): string =>
  replies.map((each) => inspect(each)).join(', then ') || 'nothing';

function millisecondsIn(time: number | string): number {
  const seconds = readValue({ name: 'time', type: 'duration' }, time);
  if (typeof seconds === 'number') return Math.round(seconds * 1000);
  throw new TypeError(`The time must be seconds or a duration such as '1h30m', not ${inspect(time)}.`);
}

async function callRoute({ module }: Harness, routeWithQuery: string, init?: RequestInit): Promise<Response> {
  const [route = ''] = routeWithQuery.split('?');
  const known = module.manifest?.routes ?? [];
  if (!known.includes(route)) {
    throw new Error(`${module.name} has no route "${route}". It has: ${known.join(', ') || 'none'}.`);
  }
  const [method = ''] = route.split(' ');
  const url = `http://localhost/hooks/${encodeURIComponent(module.name)}${routeWithQuery.slice(method.length + 1)}`;
  const request = new Request(url, { ...init, method });
  const body = new Uint8Array(await request.arrayBuffer());
  const answer = await module.serve({ route, method, url, headers: [...request.headers], body });
  if (!answer) return new Response(null, { status: 500 });
  return new Response(answer.body.length > 0 ? answer.body : null, answer);
}
