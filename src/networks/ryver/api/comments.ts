// Replies to topics and comments on tasks, which differ only in their names.
import { checkKeys, optional } from '../arguments.js';
import { AS_JSON, at, idOf, type Params } from '../odata.js';
import type { CommentsApi, RepliesApi, ThreadApi } from '../types/post-api.js';
import { extrasOf, posted } from './posted.js';
import { bodyOf, pagingOf, type Scope } from './scope.js';

export const replies = (scope: Scope): RepliesApi => ({
  ...thread(scope, 'post', AS_JSON),
  topic: (reply) => scope.rest.expand(at('postComments', reply), 'post'),
});

export const comments = (scope: Scope): CommentsApi => ({
  ...thread(scope, 'task'),
  task: (comment) => scope.rest.expand(at('taskComments', comment), 'task'),
});

function thread(scope: Scope, parentName: 'post' | 'task', listQuery?: Params): ThreadApi {
  const [parents, collection] = [`${parentName}s`, `${parentName}Comments`];
  return {
    ...posted(scope, collection),
    list: (parent, paging) => scope.rest.list(`${at(parents, parent)}/comments`, listQuery, pagingOf(paging)),
    create(parent, text, extras) {
      const fields = { comment: bodyOf(text), [parentName]: { id: idOf(parent) } };
      const body = { ...fields, ...extrasOf(checkKeys(extras, 'attachments', 'from')) };
      return scope.publish(at(parents, parent), collection, body, AS_JSON);
    },
    edit(item, changes) {
      const { text, ...extras } = checkKeys(changes, 'text', 'attachments', 'from');
      return scope.rest.patch(
        at(collection, item),
        { comment: optional(text, bodyOf), ...extrasOf(extras) },
        AS_JSON,
      );
    },
  };
}
