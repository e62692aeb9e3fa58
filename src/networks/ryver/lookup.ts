// Turns the ways in which a module can name a user or a chat into an entry of the directory.
import { RefusedError } from '../../util/errors.js';
import { asRecord, asString, isRecord } from '../../util/json.js';
import { bareJid, COLLECTIONS, type Collection, type Directory, type Entry } from './directory.js';

const FIELDS = {
  id: (entry) => entry.id,
  jid: (entry) => entry.jid,
  username: (entry) => entry.record.username,
  email: (entry) => entry.record.emailAddress,
  nickname: (entry) => entry.record.nickname,
  name: (entry) => entry.name,
} satisfies Record<string, (entry: Entry) => unknown>;

export type Field = keyof typeof FIELDS;
/** In the order tried: anyone can choose a `name`, so it comes last. */
export const FIELD_NAMES = Object.keys(FIELDS) as Field[];

const COLLECTIONS_BY_KEY: Record<string, Collection[]> = {
  user: ['users'],
  forum: ['forums'],
  team: ['workrooms'],
  room: ['forums', 'workrooms'],
};

const fold = (value: unknown): unknown => (typeof value === 'string' ? value.toLowerCase() : value);

/** The one entry that has `value` in the first of `fields` that matches at all. */
export async function lookUp(
  directory: Directory,
  collections: readonly Collection[],
  fields: readonly Field[],
  value: unknown,
): Promise<Entry | undefined> {
  if (!value || (typeof value !== 'string' && typeof value !== 'number')) {
    throw new RefusedError('Name a Ryver user or room by its id, or by text that is not empty.');
  }
  await directory.reloadFor([bareJid(value)]);
  return directory.find(() => {
    const entries = collections.flatMap((collection) => directory.entries(collection));
    for (const field of fields) {
      const wanted = fold(field === 'jid' ? bareJid(value) || value : value);
      const matches = entries.filter((entry) => fold(FIELDS[field](entry)) === wanted);
      if (matches.length > 1) {
        throw new RefusedError(
          `"${value}" fits ${matches.length} users or rooms. Use a username, nickname or id.`,
        );
      }
      if (matches[0]) return matches[0];
    }
    return undefined;
  });
}

/** Takes a stored chat, a record, or an id or name under `user`, `forum`, `team` or `room`. */
export async function findChat(directory: Directory, ref: unknown): Promise<Entry> {
  const given = asRecord(ref);
  const jid = asString(given.jid) || asString(given.id);
  const key = jid ? undefined : Object.keys(COLLECTIONS_BY_KEY).find((each) => each in given);
  if (!jid && !key) {
    throw new RefusedError('Name a Ryver chat by msg.chat, its record, { forum }, { team } or { user }.');
  }
  const entry = await (key
    ? lookUp(directory, COLLECTIONS_BY_KEY[key]!, FIELD_NAMES, given[key])
    : lookUp(directory, COLLECTIONS, ['jid'], jid));
  if (entry) return entry;
  const name = String(key ? given[key] : jid).slice(0, 100);
  throw new RefusedError(`Ryver has no ${key ?? 'chat'} "${name}" that this account can see.`, 404);
}

export async function findGroup(directory: Directory, ref: unknown): Promise<Entry> {
  const entry = await findChat(directory, ref);
  if (entry.collection !== 'users') return entry;
  throw new RefusedError('This needs a forum or a team, not a direct chat.');
}

export function findUser(directory: Directory, ref: unknown): Promise<Entry> {
  return findChat(directory, { user: isRecord(ref) ? ref.id : ref });
}
