import { checkBoolean, checkCount, checkKeys, checkText, optional } from '../arguments.js';
import { action, at, idOf } from '../odata.js';
import type { CategoriesApi } from '../types/post-api.js';
import type { Ref } from '../types/records.js';
import type { Scope } from './scope.js';
import { tasksUnder } from './tasks.js';

export function categories(scope: Scope): CategoriesApi {
  const { rest } = scope;
  const path = (category: Ref): string => at('taskCategories', category);
  const run = (category: Ref, name: string, args: Record<string, unknown>): Promise<void> =>
    rest.run(`${path(category)}/${action(`TaskCategory.${name}`, args)}`);
  return {
    create: (board, category) =>
      rest.post('taskCategories', { board: { id: idOf(board) }, ...categoryOf(category) }),
    edit(category, changes) {
      const { name, done } = checkKeys(changes, 'name', 'done');
      return rest.patch(path(category), { name, categoryType: optional(done, typeOf) });
    },
    delete: (category, options) =>
      run(category, 'Delete', { moveTo: optional(checkKeys(options, 'moveTo').moveTo, idOf), archive: true }),
    move: (category, position) => run(category, 'Move', { position: checkCount(position, 'position') }),
    board: (category) => rest.expand(path(category), 'board'),
    tasks: (category, filter) => tasksUnder(scope, path(category), filter),
    archiveTasks: (category, options) => run(category, 'Archive', selection(options)),
    moveTasks: (category, to, options) =>
      run(category, 'MoveTasks', { moveTo: idOf(to), ...selection(options) }),
  };
}

export function categoryOf(category: { name: string; done?: boolean }): object {
  const { name, done = false } = checkKeys(category, 'name', 'done');
  return { name: checkText(name, 'name'), categoryType: typeOf(done) };
}

const typeOf = (done: boolean): string => (checkBoolean(done, 'done') ? 'done' : 'user');

function selection(options?: { completedOnly?: boolean }): { completeOnly: boolean } {
  return {
    completeOnly: checkBoolean(checkKeys(options, 'completedOnly').completedOnly ?? false, 'completedOnly'),
  };
}
