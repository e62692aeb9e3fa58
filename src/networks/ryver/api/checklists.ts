import { checkArray } from '../arguments.js';
import { AS_JSON, at, idOf, listOf } from '../odata.js';
import type { ChecklistsApi } from '../types/post-api.js';
import { pagingOf, subjectOf, type Scope } from './scope.js';

export const checklists = ({ rest }: Scope): ChecklistsApi => ({
  list: (task, paging) => rest.list(`${at('tasks', task)}/subTasks`, {}, pagingOf(paging)),
  async add(task, subjects) {
    const items = newItems(subjects);
    // Ryver takes an empty list to mean "erase all".
    if (items.length === 0) return;
    const query = { ...AS_JSON, $select: 'subTasks', $expand: 'subTasks' };
    await rest.patch(at('tasks', task), { subTasks: listOf(items) }, query);
  },
  set: (task, items) =>
    rest.patch(at('tasks', task), {
      subTasks: listOf(checkArray(items, 'items').map((item) => ({ id: idOf(item) }))),
    }),
  parent: (item) => rest.expand(at('tasks', item), 'parent'),
});

export function newItems(subjects: string[]): { subject: string }[] {
  return checkArray(subjects, 'checklist').map((subject) => ({ subject: subjectOf(subject) }));
}
