import { expect, test } from '@jest/globals';
import { parseAccount } from '../../src/config/index.js';
import { profiles } from '../../src/networks/profiles.js';
import { readPage } from './pages.js';

test.each(Object.keys(profiles))('the page on %s starts with an account that is accepted', (network) => {
  const [, example] = /^```json\n(.*?)^```$/ms.exec(readPage(`${network}.md`))!;
  expect(parseAccount('example', JSON.parse(example!)).network).toMatchObject({ name: network });
});
