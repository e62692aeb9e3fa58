import { expect, test } from '@jest/globals';
import { Account } from '../../src/accounts/account.js';
import { RootLogger } from '../../src/logging/root-logger.js';
import type { Inbound } from '../../src/networks/adapter.js';
import type { Link } from '../../src/networks/link.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { FatalError } from '../../src/util/errors.js';
import { lockDatabase, openStorage } from '../support/storage.js';

/** An account on a network that is down for the first attempt. */
function start() {
  const clock = new ManualClock();
  const { storage, path } = openStorage(undefined, clock);
  const logs = new RootLogger();
  const [links, frames, sent]: [Link[], Inbound[], unknown[]] = [[], [], []];
  const adapter = {
    connect: (link: Link) => (links.push(link) === 1 ? Promise.reject(new Error('down')) : Promise.resolve()),
    transmit: (payload: unknown) => Promise.resolve({ id: String(sent.push(payload)) }),
  };
  const config: any = {
    name: 'main',
    network: { name: 'test', capabilities: {}, create: () => adapter },
    credentials: {},
    admins: [],
    send_interval: 0,
    reconnect: { first: 1, max: 1, give_up_after: null },
  };
  const account = new Account(config, { storage, clock, logs, receive: (_, frame) => frames.push(frame) });
  void account.run();
  return { account, clock, path, logs, links, frames, sent };
}

test('each lost connection raises "disconnected" with its reason, without secrets', async () => {
  const { clock, logs, links, frames } = start();
  logs.addSecret('s3cret-ticket');
  await clock.advance(2000);
  links.at(-1)!.fail(new Error('cut while sending s3cret-ticket'));
  await clock.advance(2000);
  links.at(-1)!.fail(new FatalError('Banned.'));
  expect(frames.map(({ kind, text }) => [kind, text])).toEqual([
    ['ready', undefined],
    ['disconnected', expect.stringMatching(/^cut while sending (?!s3cret)/)],
    ['ready', undefined],
    ['disconnected', 'Banned.'],
  ]);
});

test('the first attempt and the first login are reported apart', async () => {
  const { account, clock } = start();
  const events: string[] = [];
  void account.firstAttempt.then(() => events.push('attempt'));
  void account.firstLogin.then(() => events.push('login'));
  await clock.advance(500);
  expect(events).toEqual(['attempt']);
  await clock.advance(1500);
  expect(events).toEqual(['attempt', 'login']);
});

test("what a network's API sends for a module waits for a short lock on the database", async () => {
  const { account, clock, path, sent } = start();
  await clock.advance(2000);
  const release = lockDatabase(path);
  const calls = ['kick', 'ban'].map((payload) => account.callerFor('m').send('Room', [{ payload }]));
  await clock.advance(3000);
  release();
  await clock.advance(1000);
  expect(await Promise.all(calls)).toEqual([[{ id: '1' }], [{ id: '2' }]]);
  expect(sent).toEqual(['kick', 'ban']);
});
