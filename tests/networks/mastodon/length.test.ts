import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { countGraphemes } from '../../../src/networks/mastodon/graphemes.js';
import { connected } from './setup.js';

const segmented = (text: string) => [...new Intl.Segmenter().segment(text)].length;

test.each(['👩‍👩‍👧', '🇳🇿', '👍🏽', '🧑🏽‍🚀', '❤️‍🔥', '1️⃣', '🏴󠁧󠁢󠁷󠁬󠁳󠁿', 'e\u0301', '\r\n', 'กำ', '한'])(
  'counts %j as one cluster',
  (cluster) => {
    expect(countGraphemes(cluster.repeat(3))).toEqual({ count: 3, end: 3 * cluster.length });
    expect(countGraphemes(cluster.repeat(3), 2)).toEqual({ count: 2, end: 2 * cluster.length });
  },
);

test('never counts fewer clusters than there are', () => {
  const unit = fc.constantFrom(...'a \r\n\u200b\u200c\u200d\u0301\ufe0f\u0903\u094dक가\u0600👩🏽🇳🇿©');
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 12 }), (text) => countGraphemes(text).count >= segmented(text)),
    { seed: 5, numRuns: 3000 },
  );
});

test('fills a status of 65,535 characters, and puts the rest into a second', async () => {
  const { server, bot } = await connected();
  server.api.maxCharacters = 65_535;
  await bot.connect();
  const parts: any[] = bot.compose({ room: 'public' }, 'é'.repeat(70_000));
  expect(parts.map(({ payload }) => payload.fields.status.length)).toEqual([65_535, 4465]);
});
