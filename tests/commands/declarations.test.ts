import { describe, expect, test } from '@jest/globals';
import { readExports } from '../../src/host/thread/exports.js';
import type { ThreadSpec } from '../../src/protocol/thread-spec.js';

const run = () => '';
const read = (exports: Record<string, unknown>, settings = {}) =>
  readExports(exports, {
    module: 'm',
    networks: ['fchat', 'tinode'],
    settings,
    chatSettings: {},
  } as ThreadSpec);
const withCommand = (command: object) => ({ commands: { c: { run, ...command } } });

test.each([
  [{ commands: [] }, '"commands" must be an object such as'],
  [{ commands: { c: run } }, '"commands.c" must be an object with'],
  [{ commands: { c: {} } }, '"commands.c" has no "run"'],
  [{ commands: { c: { subcommands: {} } } }, '"commands.c" has no "run"'],
  [{ commands: { 'a b': { run } } }, 'must be one word'],
  [{ commands: { a: { run }, b: { run, aliases: ['A'] } } }, 'uses the name "a" twice'],
  [withCommand({ cooldwon: 3 }), 'Did you mean "cooldown"?'],
  [withCommand({ role: 'owner' }), "must be one of 'admin', 'moderator'"],
  [
    withCommand({ where: { network: 'fchatt' } }),
    `"commands.c.where.network" must be one of 'fchat', 'tinode'`,
  ],
  [withCommand({ args: { a: 'int' } }), '"commands.c.args.a.type" must be one of'],
  [withCommand({ args: { a: 'choice' } }), 'a list of "choices"'],
  [withCommand({ args: { a: 'rest', b: 'string' } }), 'Put it last.'],
  [
    withCommand({ args: { a: { type: 'integer', default: 1, min: 2 } } }),
    'must be a whole number, at least 2',
  ],
  [withCommand({ args: { a: { type: 'integer', min: 2, max: 1 } } }), 'Swap them.'],
  [
    withCommand({ args: { a: { type: 'string', flag: 'x' }, b: { type: 'string', flag: 'x' } } }),
    '"-x" twice',
  ],
  [withCommand({ subcommands: { s: { run: 1 } } }), '"commands.c.subcommands.s.run" must be a function'],
  [{ rules: [run] }, '"rules[0]" must be when(predicate, handler)'],
  [{ jobs: { j: { run, cron: '* * * * *', every: 5 } } }, 'Keep one.'],
  [{ jobs: { j: { run, every: 'hourly' } } }, 'a number of seconds above 0'],
  [{ routes: { '/x': run } }, 'a method and a path'],
  [{ start: run, concurrency: 0 }, 'at least 1'],
])('refuses %j at load', (exports, message) => {
  expect(() => read(exports)).toThrow(message);
});

describe('settings', () => {
  const settings = {
    key: 'string',
    wait: { type: 'duration', default: '1h' },
    rooms: { type: 'list', optional: true },
  };
  const fill = (given: object) => read({ start: run, settings }, given).settings;

  test('are filled with defaults, and read as arguments are', () => {
    expect(fill({ key: 'k' })).toEqual({ key: 'k', wait: 3600 });
    expect(fill({ key: 'k', wait: '2m', rooms: ['a'] })).toEqual({ key: 'k', wait: 120, rooms: ['a'] });
  });

  test('are refused by their place in settings.json, without the value', () => {
    expect(() => fill({})).toThrow('"modules.m.settings.key" is missing');
    expect(() => fill({ key: 'k', wiat: 1 })).toThrow('Did you mean "wait"?');
    expect(() => fill({ key: 12345 })).toThrow(
      /^In settings.json, "modules.m.settings.key" must be a text\.$/,
    );
  });
});
