import { checkArray, checkKeys, checkText } from '../arguments.js';
import { at, listOf } from '../odata.js';
import { isNotFound } from '../rest.js';
import type { BoardsApi, NewBoard } from '../types/post-api.js';
import type { Board, Group, User } from '../types/records.js';
import { categoryOf } from './categories.js';
import { pagingOf, type Scope } from './scope.js';
import { tasksUnder } from './tasks.js';

export function boards(scope: Scope): BoardsApi {
  const { rest } = scope;
  return {
    async get(chat) {
      const path = `${await scope.chatPath(chat)}/board`;
      return rest.get<Board>(path).catch((error: unknown) => {
        if (isNotFound(error)) return undefined;
        throw error;
      });
    },
    async create(chat, fields) {
      const {
        type = 'board',
        prefix = null,
        ...more
      } = checkKeys(fields, 'type', 'prefix', 'categories', 'uncategorized');
      const board = { type, prefix, categories: categoriesOf(more) };
      return rest.post(`${await scope.chatPath(chat)}/TaskBoard.Create()`, { board });
    },
    delete: async (chat) => (await rest.post(`${await scope.chatPath(chat)}/TaskBoard.Delete()`)) !== false,
    chat: async (board) =>
      (await rest.expand<Group>(at('taskBoards', board), 'team')) ??
      rest.expand<User>(at('taskBoards', board), 'user'),
    categories: (board, paging) => rest.list(`${at('taskBoards', board)}/categories`, {}, pagingOf(paging)),
    tasks: (board, filter) => tasksUnder(scope, at('taskBoards', board), filter),
  };
}

function categoriesOf({ categories, uncategorized }: NewBoard): object | undefined {
  if (!categories && !uncategorized) return undefined;
  const first = {
    categoryType: 'uncategorized',
    name: checkText(uncategorized ?? 'Uncategorized', 'uncategorized'),
  };
  const others = checkArray(categories ?? [], 'categories').map((each) =>
    categoryOf(typeof each === 'string' ? { name: each } : each),
  );
  return listOf([first, ...others].map((category, position) => ({ ...category, position })));
}
