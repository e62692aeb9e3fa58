// The adapter behind the real outbox and sender, with a clock that the test moves.
import { expect, test } from '@jest/globals';
import { file, rich } from '../../../src/api/rich.js';
import type { Attempt, Part } from '../../../src/networks/adapter.js';
import { readContent } from '../../../src/networks/content.js';
import { Link } from '../../../src/networks/link.js';
import { Outbox } from '../../../src/outbox/outbox.js';
import { OutboxTable } from '../../../src/outbox/outbox-table.js';
import { Sender } from '../../../src/outbox/sender.js';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { openStorage } from '../../support/storage.js';
import { connected } from './setup.js';

const OUTAGE_MS = 30_000;

test('an upload, a post, an edit and a deletion each outlast thirty seconds of 502, and happen once', async () => {
  const { server, world, bot } = await connected();
  const { storage, log } = openStorage();
  const clock = new ManualClock();
  const outbox = new Outbox(new OutboxTable(storage, 'main'), clock, () => log);
  let inFlight: Promise<unknown> = Promise.resolve();
  function transmit(payload: any, attempt: Attempt) {
    const sending = bot.adapter.transmit(payload, attempt);
    inFlight = sending.catch(() => undefined);
    return sending;
  }
  const state = storage.state('account');
  const sender = new Sender({
    outbox,
    clock,
    state,
    interval: 100,
    adapter: { transmit },
    onFatal: () => undefined,
  });
  sender.useLink(new Link(clock));

  // Each kind of write meets an outage of its own. Except for the upload, its first try does take effect.
  for (const pattern of [/^POST .*media/, /^POST .*statuses/, /^PUT/, /^DELETE/]) {
    let endsAt: number | undefined;
    server.intercept(
      pattern,
      async ({ url }, proceed) => {
        if (endsAt === undefined && !url.pathname.endsWith('media')) await proceed();
        endsAt ??= clock.monotonic() + OUTAGE_MS;
        return clock.monotonic() < endsAt ? { status: 502 } : proceed();
      },
      Infinity,
    );
  }

  async function deliver(parts: Part[]) {
    let settled = false;
    const delivery = outbox.post({ module: 'm', orderingKey: 'x', parts }).finally(() => (settled = true));
    while (!settled) await clock.advance(1000).then(() => inFlight);
    return delivery;
  }

  const target = { room: 'public' };
  const receipts = await deliver(
    bot.compose(target, rich`Owl ${file(Buffer.from('png'), { name: 'a.png' })}`),
  );
  await deliver(bot.adapter.composeEdit!(receipts, { target, ...readContent('Barn owl') }));
  expect(world.posts).toMatchObject([{ text: 'Barn owl', media_attachments: [{ type: 'image' }] }]);
  await deliver(bot.adapter.composeDelete!(receipts));
  expect(world.statuses.size).toBe(0);
  expect(clock.monotonic()).toBeGreaterThan(4 * OUTAGE_MS);
  await sender.stop();
});
