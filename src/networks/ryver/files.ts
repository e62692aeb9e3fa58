import { RefusedError } from '../../util/errors.js';
import { asRecord, isRecord } from '../../util/json.js';
import { checkText } from './arguments.js';
import type { Collection, Entry } from './directory.js';
import { toMarkdown } from './markdown.js';
import { action, AS_JSON, at } from './odata.js';
import type { StoredFile } from './payloads.js';
import type { Rest } from './rest.js';
import type { Self } from './session.js';
import type { Attachable, FileRecord, NewFile, Upload } from './types/records.js';

export const ENTITY_TYPES: Record<Collection, string> = {
  users: 'Entity.User',
  forums: 'Entity.Forum',
  workrooms: 'Entity.Workroom',
};

export async function upload(rest: Rest, file: NewFile): Promise<Upload> {
  const { name, data, mime = 'application/octet-stream' } = asRecord(file) as NewFile;
  if (typeof data !== 'string' && !ArrayBuffer.isView(data)) {
    throw new RefusedError('A file is { name, data }, where data is text or a Uint8Array.');
  }
  const form = new FormData();
  form.set('file', new Blob([data], { type: mime }), checkText(name, 'name'));
  const path = `storage/${action('Storage.File.Create', { createFile: true })}`;
  return rest.post(path, form, { $expand: 'file', ...AS_JSON });
}

/** Gives the file record inside an upload, or else the argument itself. */
export const innerFile = <File>(file: File): File | FileRecord =>
  isRecord(file) && isRecord(file.file) ? (file.file as FileRecord) : file;

export function fileRecord(file: Attachable): FileRecord {
  const record = asRecord(innerFile(file));
  if (typeof record.id === 'number' && typeof record.url === 'string') return record as FileRecord;
  throw new RefusedError('An attachment must be a record from storage.upload or storage.createLink.');
}

export function fileLink({ fileName, url }: Pick<StoredFile, 'fileName' | 'url'>): string {
  return toMarkdown([{ text: (fileName || 'file').replace(/\s/g, ' '), link: url }]);
}

/** The entry of `outAssociations` that makes a file or topic visible to a user or room. */
export function association({ id, name }: { id: number; name?: string }, collection: Collection): object {
  return { inId: id, inSecured: true, inType: ENTITY_TYPES[collection], inName: name };
}

/** Lets a chat see a file, and gives the fields of the message that shows it. */
export async function share(
  rest: Rest,
  file: StoredFile,
  text: string,
  chat: Entry,
  self: Self,
): Promise<object> {
  const readers = chat.collection === 'users' ? [self, chat] : [chat];
  const outAssociations = { results: readers.map((reader) => association(reader, chat.collection)) };
  await rest.patch(at('files', file), { outAssociations }, AS_JSON);
  const { embeds } = asRecord(await rest.get(at('files', file), { $select: 'embeds' }));
  const { id, url, fileName, fileSize, type: fileType } = file;
  return {
    body: [text, fileLink(file)].filter(Boolean).join('\n\n'),
    extras: { file: { id, url, fileName, fileSize, fileType, outAssociations, chatBody: text } },
    embeds,
  };
}
