import { asArray } from '../../../util/json.js';
import { checkBoolean, checkKeys, checkText } from '../arguments.js';
import { bareJid, type Collection } from '../directory.js';
import { findGroup } from '../lookup.js';
import { AS_JSON, at } from '../odata.js';
import type { GroupsApi, NewGroup } from '../types/chat-api.js';
import type { Group } from '../types/records.js';
import type { Scope } from './scope.js';

export function groups(scope: Scope): GroupsApi {
  const { rest, directory, session } = scope;
  async function create(collection: Collection, fields: NewGroup): Promise<Group> {
    checkText(checkKeys(fields, 'name', 'nickname', 'about', 'description').name, 'name');
    const group = await rest.post<Group>(collection, fields);
    directory.put(collection, group);
    session.rooms?.join(bareJid(group.jid));
    return group;
  }
  return {
    createForum: (forum) => create('forums', forum),
    createTeam: (team) => create('workrooms', team),
    async changeSettings(group, settings) {
      const given = checkKeys(
        settings,
        'chatTab',
        'topicsTab',
        'tasksTab',
        'announceTopics',
        'announceTasks',
      );
      const wanted = { chat: given.chatTab, post: given.topicsTab, task: given.tasksTab };
      await session.update<Group>(await scope.groupPath(group), (old) => {
        const tabs = new Set(asArray(old.tabs));
        for (const [tab, shown] of Object.entries(wanted)) {
          if (shown) tabs.add(tab);
          else if (shown === false) tabs.delete(tab);
        }
        return { tabs: [...tabs], sharePosts: given.announceTopics, shareTasks: given.announceTasks };
      });
    },
    async setArchived(group, archived) {
      await rest.patch(await scope.groupPath(group), { active: !checkBoolean(archived, 'archived') });
      directory.markStale();
    },
    async delete(group) {
      await rest.delete(await scope.groupPath(group));
      directory.markStale();
    },
    async join(group) {
      const room = await findGroup(directory, group);
      await rest.run(`${at(room.collection, room)}/Team.Join()`, undefined, AS_JSON);
      session.rooms?.join(room.jid);
    },
    async leave(group) {
      const room = await findGroup(directory, group);
      session.rooms?.leave(room.jid);
      await rest.run(`${at(room.collection, room)}/Team.Leave()`, undefined, AS_JSON);
    },
  };
}
