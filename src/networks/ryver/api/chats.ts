import { checkArray } from '../arguments.js';
import { upload } from '../files.js';
import { findChat } from '../lookup.js';
import type { ChatsApi } from '../types/chat-api.js';
import type { Scope } from './scope.js';
import { storage } from './storage.js';

export const chats = (scope: Scope): ChatsApi => ({
  get: async (chat) => scope.rest.get(await scope.chatPath(chat)),
  async setTaskTags(chat, tags) {
    await scope.rest.patch(await scope.chatPath(chat), { tagDefs: checkArray(tags, 'tags') });
    scope.directory.markStale();
  },
  async setAvatar(chat, picture) {
    const entry = await findChat(scope.directory, chat);
    await storage(scope).makeAvatar(await upload(scope.rest, picture), entry);
  },
  deleteAvatar: async (chat) =>
    scope.rest.run(`${await scope.chatPath(chat)}/Contatta.Storage.DeleteAvatars()`),
});
