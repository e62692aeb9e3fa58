import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { recorded } from './operations.js';
import { prepare } from './support.js';

const page = readFileSync(new URL('../../../docs/networks/ryver.md', import.meta.url), 'utf8');
const table = page.slice(page.indexOf('## From pyryver'), page.indexOf('\n†'));
const column = (index: number) =>
  table.split('\n').flatMap((row) => row.split('|')[index]?.match(/(?<=`)[\w.]+(?=`)/g) ?? []);

test('the docs map every recorded pyryver method', () => {
  const mapped = column(1).map((name) => name.split('.').at(-1));
  const missing = recorded.operations.filter(({ ref }: any) => !mapped.includes(ref.split('.').at(-1)));
  expect(missing).toEqual([]);
});

test('every function that the docs map to exists', async () => {
  const { api } = await prepare();
  const names = column(2).filter((name) => name !== 'bot.ryver');
  expect(names.length).toBeGreaterThan(80);
  expect(names.filter((name) => !name.split('.').reduce((owner, key) => owner?.[key], api))).toEqual([]);
});
