import { checkArray, checkBoolean, checkCount, checkKeys, optional, timeOf } from '../arguments.js';
import { innerFile } from '../files.js';
import { findUser } from '../lookup.js';
import { action, at, idOf, listOf } from '../odata.js';
import type { TaskFields, TaskFilter, TasksApi } from '../types/post-api.js';
import type { Ref, Task, UserRef } from '../types/records.js';
import { newItems } from './checklists.js';
import { posted } from './posted.js';
import { bodyOf, subjectOf, type Scope } from './scope.js';

const FIELDS = ['subject', 'body', 'category', 'assignees', 'due', 'tags', 'attachments'] as const;

export function tasks(scope: Scope): TasksApi {
  const { rest, directory, session } = scope;
  const path = (task: Ref): string => at('tasks', task);

  async function assignee(user: UserRef): Promise<object> {
    const { id, name } = await findUser(directory, user);
    return { id, __descriptor: name };
  }

  const fieldsOf = async (task: Partial<TaskFields>): Promise<object> => ({
    subject: optional(task.subject, subjectOf),
    body: optional(task.body, bodyOf),
    category: optional(task.category, refer),
    dueDate: optional(task.due, timeOf),
    tags: optional(task.tags, (tags) => checkArray(tags, 'tags')),
    attachments: listOf(
      optional(task.attachments, (files) => checkArray(files, 'attachments').map(innerFile).map(refer)),
    ),
    assignees: listOf(
      await optional(task.assignees, (users) => Promise.all(checkArray(users, 'assignees').map(assignee))),
    ),
  });

  return {
    ...posted(scope, 'tasks'),
    async create(board, task) {
      const { subject, checklist, ...more } = checkKeys(task, ...FIELDS, 'checklist');
      return scope.publish(at('taskBoards', board), 'tasks', {
        ...(await fieldsOf({ body: '', ...more })),
        board: refer(board),
        subject: subjectOf(subject),
        subTasks: listOf(optional(checklist, newItems)),
      });
    },
    edit: async (task, changes) => rest.patch(path(task), await fieldsOf(checkKeys(changes, ...FIELDS))),
    setDue: (task, time) => rest.patch(path(task), { dueDate: time === null ? null : timeOf(time) }),
    complete: (task, time = new Date(session.context.clock.now())) =>
      rest.patch(path(task), { completeDate: timeOf(time) }),
    uncomplete: (task) => rest.patch(path(task), { completeDate: null }),
    setArchived: (task, archived) =>
      rest.run(`${path(task)}/Task.${checkBoolean(archived, 'archived') ? 'Archive' : 'Unarchive'}()`),
    move(task, category, position) {
      // pyryver puts a space after the comma in this one action, and no other form is known to work.
      const args = { position: checkCount(position, 'position'), category: idOf(category) };
      return rest.run(`${path(task)}/${action('Task.Move', args, ',%20')}`);
    },
    board: (task) => rest.expand(path(task), 'board'),
    category: (task) => rest.expand(path(task), 'category'),
    assignees: (task) => scope.related(path(task), 'assignees'),
  };
}

/** The tasks of a board or a category. */
export function tasksUnder({ rest }: Scope, owner: string, filter?: TaskFilter): AsyncIterable<Task> {
  const { archived, checklistItems, ...paging } = checkKeys(
    filter,
    'archived',
    'checklistItems',
    'skip',
    'limit',
  );
  const terms = [
    ...(archived === undefined ? [] : [`archived eq ${checkBoolean(archived, 'archived')}`]),
    ...(checklistItems ? [] : ['parent eq null']),
  ];
  return rest.list(
    `${owner}/tasks`,
    { $filter: terms.length > 0 ? `(${terms.join(' and ')})` : undefined },
    paging,
  );
}

const refer = (record: Ref): { id: number } => ({ id: idOf(record) });
