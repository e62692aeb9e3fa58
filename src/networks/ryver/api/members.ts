import { checkText } from '../arguments.js';
import { findGroup } from '../lookup.js';
import { action, at, rowsOf } from '../odata.js';
import type { MembersApi } from '../types/chat-api.js';
import type { Member, Ref } from '../types/records.js';
import { pagingOf, type Scope } from './scope.js';

export function members(scope: Scope): MembersApi {
  const { rest, session } = scope;
  const path = (member: Ref): string => at('workroomMembers', member);
  const api: MembersApi = {
    async *list(group, paging) {
      yield* rest.list<Member>(
        `${await scope.groupPath(group)}/members`,
        { $expand: 'member' },
        pagingOf(paging),
      );
    },
    async get(group, user) {
      const id = await scope.userId(user);
      const query = { $expand: 'member', $filter: `(member/id eq ${id})` };
      const [first] = rowsOf<Member>(await rest.get(`${await scope.groupPath(group)}/members`, query));
      if ((first?.member?.id ?? id) === id) return first;
      // The filter was ignored. Trusting the first row would make `removeUser` remove somebody else.
      for await (const row of api.list(group)) if (row.member?.id === id) return row;
      return undefined;
    },
    async add(group, user, role = 'ROLE_TEAM_MEMBER') {
      const { id, jid } = await findGroup(scope.directory, group);
      const userId = await scope.userId(user);
      await rest.run(`${at('users', userId)}/User.AddToTeams()`, { teams: [{ id, role }] });
      if (session.rooms && userId === (await session.self()).id) session.rooms.join(jid);
    },
    async removeUser(group, user) {
      const member = await api.get(group, user);
      if (member) await api.remove(member);
      return member !== undefined;
    },
    remove: (member) => rest.run(`${path(member)}/Remove()`),
    setRole: (member, role) =>
      rest.run(`${path(member)}/${action('Role.Set', { role: checkText(role, 'role') })}`),
    user: (member) => rest.expand(path(member), 'member'),
  };
  return api;
}
