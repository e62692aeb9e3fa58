import { RefusedError } from '../../../util/errors.js';
import { checkKeys } from '../arguments.js';
import type { Collection } from '../directory.js';
import { FIELD_NAMES, lookUp, type Field } from '../lookup.js';
import type { DirectoryApi } from '../types/chat-api.js';
import type { Scope } from './scope.js';

const LISTS = { users: 'users', forums: 'forums', teams: 'workrooms' } as const;

export function directory({ directory }: Scope): DirectoryApi {
  async function* all<Row>(collection: Collection): AsyncGenerator<Row> {
    await directory.loadMissing();
    for (const { record } of directory.entries(collection)) yield record as Row;
  }
  async function one<Row>(
    collection: Collection,
    by: Partial<Record<Field, unknown>>,
  ): Promise<Row | undefined> {
    const [field, ...more] = Object.keys(checkKeys(by, ...FIELD_NAMES)) as Field[];
    if (!field || more.length > 0)
      throw new RefusedError(`Look up by exactly one of: ${FIELD_NAMES.join(', ')}.`);
    return (await lookUp(directory, [collection], [field], by[field]))?.record as Row | undefined;
  }
  return {
    users: () => all('users'),
    forums: () => all('forums'),
    teams: () => all('workrooms'),
    user: (by) => one('users', by),
    forum: (by) => one('forums', by),
    team: (by) => one('workrooms', by),
    async load(list) {
      if (list && !Object.hasOwn(LISTS, list))
        throw new RefusedError('The lists are users, forums and teams.');
      await directory.load(list && [LISTS[list]]);
    },
    loadMissing: () => directory.loadMissing(),
  };
}
