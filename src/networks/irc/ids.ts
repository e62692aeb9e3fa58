// The three ways to name a person: `Ada` is an account, `~Ada` a nick, and `Ada!ada@*.example` a mask.
import { RefusedError } from '../../util/errors.js';
import type { IdReader } from '../id-reader.js';
import type { Source } from './lines.js';

/** Starts the id of someone for whom the server vouches no account. No account's name starts with it. */
export const NICK_MARK = '~';

export const idOf = ({ nick, account }: { nick: string; account?: string }): string =>
  account ?? NICK_MARK + nick;

export const nickIn = (id: string): string | undefined =>
  id.startsWith(NICK_MARK) ? id.slice(NICK_MARK.length) : undefined;

export const isMask = (id: string): boolean => /[!@]/.test(id);

/** Whether a server would take it for exactly one person, and not for a list, a room or a pattern. */
export const isNick = (name: string): boolean => /^(?![#&+%~$:])[^\p{Cc} ,*?!@.]{1,100}$/u.test(name);

export const isRoomName = (name: string): boolean => /^[#&+!][^\p{Cc} ,]{0,100}$/u.test(name);

/** Reads the account that a server names. `*` and `0` stand for none. */
export function accountIn(value: string | undefined): string | undefined {
  return value && value !== '0' && /^(?![#&~:])[^\p{Cc} ,*!@]+$/u.test(value) ? value : undefined;
}

export const userHostOf = ({ user, host }: Partial<Source>): string | undefined =>
  host === undefined ? undefined : `${user}@${host}`;

export function checkRoom(name: string): string {
  if (isRoomName(name)) return name;
  throw new RefusedError(
    `${JSON.stringify(name.slice(0, 100))} is not a room. Name one room, such as "#tea".`,
  );
}

export function adminError(entry: string): string | undefined {
  const remedy = 'Give an account name, or a mask such as "nick!user@host.example"';
  if (!isMask(entry)) {
    if (entry.startsWith(NICK_MARK)) return `is a nick, which anyone can take. ${remedy}`;
    return accountIn(entry) ? undefined : `is not the name of an account. ${remedy}`;
  }
  const host = /^[^!@ ]+![^!@ ]+@([^!@ ]+)$/.exec(entry)?.[1];
  if (host === undefined) return `is not a whole mask. ${remedy}`;
  return /[\p{L}\p{N}]/u.test(host) ? undefined : `fits any host, so anyone could match it. ${remedy}`;
}

/** Clients show an op as `@Ada`, a half-op as `%Ada` and a voiced person as `+Ada`, and put a speaker's nick in `<>`. */
export const readAdmin: IdReader = (entry) =>
  /^[%+<]|;/.test(entry)
    ? { warning: "is no account's name. Leave out the signs that a client shows around a nick" }
    : { id: entry };

export const readRoom: IdReader = (entry) =>
  /[ ;]#/.test(entry)
    ? {
        warning:
          'names one room, since what follows a space is its key. Give each room its own quotes, as in ["#one", "#two"]',
      }
    : { id: entry };

/** `*` stands for any text and `?` for one character. It goes back only to the last `*`, so no mask is slow. */
export function matchesMask(mask: string, text: string): boolean {
  let maskAt = 0;
  let star: { maskAt: number; textAt: number } | undefined;
  for (let textAt = 0; textAt < text.length;) {
    if (mask[maskAt] === '*') star = { maskAt: ++maskAt, textAt };
    else if (mask[maskAt] === '?' || mask[maskAt] === text[textAt])
      [maskAt, textAt] = [maskAt + 1, textAt + 1];
    else if (star) [maskAt, textAt] = [star.maskAt, ++star.textAt];
    else return false;
  }
  return /^\**$/.test(mask.slice(maskAt));
}
