import { checkBoolean, checkKeys, optional } from '../arguments.js';
import { association } from '../files.js';
import { findChat } from '../lookup.js';
import { action, AS_JSON, at, listOf } from '../odata.js';
import type { TopicsApi } from '../types/post-api.js';
import type { Topic } from '../types/records.js';
import { extrasOf, posted } from './posted.js';
import { bodyOf, subjectOf, type Scope } from './scope.js';

const FIELDS = ['subject', 'body', 'sticky', 'attachments', 'from'] as const;

export const topics = (scope: Scope): TopicsApi => ({
  ...posted(scope, 'posts'),
  async *list(chat, options) {
    const { archived = false, ...paging } = checkKeys(options, 'archived', 'skip', 'limit');
    const stream = action('Post.Stream', { archived: checkBoolean(archived, 'archived') });
    yield* scope.rest.list<Topic>(`${await scope.chatPath(chat)}/${stream}`, AS_JSON, paging);
  },
  async create(chat, topic) {
    const { subject, body = '', sticky = false, ...extras } = checkKeys(topic, ...FIELDS);
    const entry = await findChat(scope.directory, chat);
    const readers =
      entry.collection === 'users'
        ? [entry, await scope.session.self()].map((user) => association(user, 'users'))
        : [association({ id: entry.id }, entry.collection)];
    return scope.publish(entry.jid, 'posts', {
      recordType: 'note',
      subject: subjectOf(subject),
      body: bodyOf(body),
      stickied: sticky,
      outAssociations: listOf(readers),
      ...extrasOf(extras),
    });
  },
  edit(topic, changes) {
    const { subject, body, sticky, ...extras } = checkKeys(changes, ...FIELDS);
    const fields = { subject: optional(subject, subjectOf), body: optional(body, bodyOf), stickied: sticky };
    return scope.rest.patch(at('posts', topic), { ...fields, ...extrasOf(extras) }, AS_JSON);
  },
  setArchived: (topic, archived) =>
    scope.rest.patch(at('posts', topic), { archived: checkBoolean(archived, 'archived') }, AS_JSON),
});
