import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { z } from 'zod';
import { DEFAULT_SETTINGS } from '../../src/config/defaults.js';
import { networks } from '../../src/networks/index.js';
import { packageRoot } from '../../src/util/package.js';
import { FCHAT, MASTODON } from './support.js';

const read = (name: string) => readFileSync(join(packageRoot, name), 'utf8');
const schemaOf = (file: string) => JSON.parse(read(`dist/schemas/${file}.schema.json`));
const accepts = (file: string, value: unknown) => z.fromJSONSchema(schemaOf(file)).safeParse(value).success;

/** Every key that a schema declares, at any depth. */
function keysIn(node: any): { key: string; description?: string }[] {
  if (typeof node !== 'object' || node === null) return [];
  const own = Object.entries<any>(node.properties ?? {}).map(([key, { description }]) => ({
    key,
    description,
  }));
  return [...own, ...Object.values(node).flatMap(keysIn)];
}

test.each(['credentials', 'settings'])('the %s example points to a schema that accepts it', (file) => {
  const example = JSON.parse(read(`${file}.example.json`));
  expect(JSON.parse(read(example.$schema))).toEqual(schemaOf(file));
  expect(accepts(file, example)).toBe(true);
  expect(accepts(file, { ...example, surplus: 1 })).toBe(false);
});

test('the schemas take several accounts and variables, but not wrong values', () => {
  expect(
    accepts('credentials', { accounts: { a: FCHAT, b: { ...MASTODON, send_interval: '${PACE}' } } }),
  ).toBe(true);
  expect(accepts('credentials', { ...MASTODON, network: 'fchat' })).toBe(false);
  expect(accepts('settings', { log_level: '${LEVEL}', http: { port: '${PORT}' } })).toBe(true);
  expect(accepts('settings', { http: { port: 'eighty' } })).toBe(false);
});

test('every key is described in its schema and in the manual', () => {
  const keys = [...keysIn(schemaOf('credentials')), ...keysIn(schemaOf('settings'))];
  const names = keys.map(({ key }) => key);
  const networkKeys = networks.flatMap(({ credentials }) => Object.keys(credentials.shape));
  expect(names).toEqual(
    expect.arrayContaining([...networkKeys, ...Object.keys(DEFAULT_SETTINGS), 'give_up_after']),
  );
  expect(keys.filter(({ description }) => !description)).toEqual([]);

  // A network's optional keys are on that network's page.
  const manual = read('docs/running/configuration.md');
  const listed = (key: string) =>
    ['`', '.'].some((before) => ['`', '.'].some((after) => manual.includes(before + key + after)));
  expect(names.filter((key) => !networkKeys.includes(key) && !listed(key))).toEqual([]);
});
