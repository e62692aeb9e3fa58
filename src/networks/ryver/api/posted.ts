import { checkArray, checkText, optional, personaOf } from '../arguments.js';
import { fileRecord } from '../files.js';
import { action, AS_JSON, at, listOf } from '../odata.js';
import type { PostedApi, PostExtras } from '../types/post-api.js';
import type { Ref } from '../types/records.js';
import type { Scope } from './scope.js';

/** What topics, replies, tasks and comments have in common. */
export function posted<Item>(scope: Scope, collection: string): PostedApi<Item> {
  const { rest } = scope;
  const reaction = (name: string) => (item: Ref, emoji: string) =>
    rest.run(`${at(collection, item)}/${action(name, { reaction: checkText(emoji, 'emoji') })}`);
  return {
    get: (item) => rest.get(at(collection, item)),
    author: (item) => rest.expand(at(collection, item), 'createUser'),
    attachments: (item) =>
      scope.related(at(collection, item), 'attachments', 'attachments,attachments/storage'),
    react: reaction('React'),
    unreact: reaction('UnReact'),
    delete: (item) => rest.delete(at(collection, item), AS_JSON),
  };
}

export function extrasOf({ from, attachments }: PostExtras): object {
  return {
    createSource: personaOf(from),
    attachments: listOf(optional(attachments, (files) => checkArray(files, 'attachments').map(fileRecord))),
  };
}
