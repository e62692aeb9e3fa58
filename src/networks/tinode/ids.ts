import type { IdReader } from '../id-reader.js';

export const isUser = (id: string): boolean => id.startsWith('usr');

/** A group, or a channel as its readers see it. */
export const isGroup = (id: string): boolean => id.startsWith('grp') || id.startsWith('chn');

/** Members of a group can be kicked, unlike a channel's readers and the two sides of a private chat. */
export const canKick = (id: string): boolean => id.startsWith('grp');

/** A topic that people talk in, unlike `me`, `fnd` and `sys`. */
export const isChat = (id: string): boolean => isUser(id) || isGroup(id);

export const isWellFormed = (id: string): boolean => /^(usr|grp|chn)[\w-]{1,64}$/.test(id);

/** Makes a `msg.id`. A `seq` alone is unique only within its topic. */
export const messageId = (topic: string, seq: number): string => `${topic}:${seq}`;

/** Reads `12`, `:12` and `topic:12`, where the topic must be one of this chat's names. */
export function seqIn(reference: unknown, ...topics: string[]): number | undefined {
  if (typeof reference !== 'string' && typeof reference !== 'number') return undefined;
  const [, topic, seq] = /^(?:([\w-]*):)?([1-9]\d{0,14})$/.exec(String(reference)) ?? [];
  return seq && (!topic || topics.includes(topic)) ? Number(seq) : undefined;
}

export const readUserId: IdReader = (id) =>
  isUser(id) && isWellFormed(id)
    ? { id }
    : {
        warning:
          'is no user id, so it matches nobody. Give the id that starts with "usr", which !whoami shows',
      };
