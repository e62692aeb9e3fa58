import { checkBoolean, checkKeys, checkText } from '../arguments.js';
import { action, at } from '../odata.js';
import type { UsersApi } from '../types/chat-api.js';
import type { User, UserRef } from '../types/records.js';
import type { Scope } from './scope.js';

export function users(scope: Scope): UsersApi {
  const { rest, directory, session } = scope;
  const path = async (user: UserRef): Promise<string> => at('users', await scope.userId(user));
  const get = async (user: UserRef): Promise<User> => rest.get(await path(user));
  return {
    get,
    async invite(fields) {
      const {
        email,
        type = 'member',
        ...names
      } = checkKeys(fields, 'email', 'type', 'username', 'displayName');
      const user = await rest.post<User>('User.Invite()', {
        email: checkText(email, 'email'),
        type,
        ...names,
      });
      directory.put('users', user);
      return user;
    },
    async setProfile(user, changes) {
      const given = checkKeys(changes, 'displayName', 'description', 'aboutMe');
      // pyryver always sends all three fields, so Ryver may clear one that is left out.
      await session.update<User>(await path(user), (old) => {
        const { displayName = old.displayName, description = old.description, aboutMe = old.aboutMe } = given;
        return { displayName, description, aboutMe };
      });
    },
    async setActive(user, active) {
      await rest.run(
        `${await path(user)}/${action('User.Active.Set', { value: String(checkBoolean(active, 'active')) })}`,
      );
      directory.markStale();
    },
    async setRole(user, role) {
      await rest.run(`${await path(user)}/${action('User.Role.Set', { role: checkText(role, 'role') })}`);
      directory.markStale();
    },
  };
}
