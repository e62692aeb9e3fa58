import type { IdReader } from '../id-reader.js';

/** These are the names that F-List lets a character have. */
export const isCharacterName = (text: string): boolean => /^[\w -]{1,20}$/.test(text);

const CHARACTER_TAG = /^\[(user|icon)\](.+)\[\/\1\]$/i;
const PROFILE_ADDRESS = /^https?:\/\/(?:www\.)?f-list\.net\/c\/([^/?#]+)\/?$/i;
/** What the client's `/code` copies, and the link to an official room. */
const ROOM_TAG =
  /^(?:\[noparse\])?\[(session|channel)(?:=(?:(?!\[\/).)*)?\]([^[\]]+)\[\/\1\](?:\[\/noparse\])?$/i;

export const readCharacter: IdReader = (entry) => {
  const inAddress = PROFILE_ADDRESS.exec(entry)?.[1]?.replace(/%20|\+/g, ' ');
  const id = CHARACTER_TAG.exec(entry)?.[2] ?? inAddress ?? entry;
  if (isCharacterName(id)) return { id };
  return { warning: "is no character's name, so it matches nobody. Write the name alone, as in the chat" };
};

export const readRoom: IdReader = (entry) => {
  const id = ROOM_TAG.exec(entry)?.[2] ?? entry;
  // A tag, a web address, an IRC room, an id without its "ADH-", or a list.
  if (!/[[\]]|:\/\/|^#|^[\da-f]{20}$|[,;]|.ADH-/i.test(id)) return { id };
  return { warning: 'is not one room. Give an official room by its name, and any other by its id ("ADH-…")' };
};
