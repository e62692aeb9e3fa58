// `bot.irc`. Its arguments come from modules that may be untyped, so each is checked.
import { RefusedError } from '../../util/errors.js';
import { asRecord, isRecord } from '../../util/json.js';
import type { Caller } from '../adapter.js';
import { readContent } from '../content.js';
import { checkPersonId, type Addressee } from './addressee.js';
import { commandPart, composeText, renderInOneLine, type Command, type Text } from './compose.js';
import { isRoomKey } from './credentials.js';
import { stripFormatting } from './formatting.js';
import { checkRoom, idOf, isNick, isRoomName, NICK_MARK, nickIn } from './ids.js';
import { isWord } from './lines.js';
import type { IrcApi } from './public-types.js';
import { NO_SUCH_NICK, readWhois } from './replies.js';
import type { Roster } from './roster.js';
import type { AccountParts } from './session.js';
import type { Reply } from './transmit.js';

/** The API's functions with `unknown` arguments, so that the compiler makes each one check them. */
type Unchecked = {
  [Name in keyof IrcApi]: (
    ...args: unknown[]
  ) => ReturnType<IrcApi[Name]> | Awaited<ReturnType<IrcApi[Name]>>;
};

/** `roster` is missing while the account is not connected. */
export function createApi(parts: AccountParts, roster: Roster | undefined, caller: Caller): Unchecked {
  const { features, contacts } = parts;
  const keyOf = (target: string | Addressee): string => (typeof target === 'string' ? target : target.id);

  const send = async (command: string, params: Command['params'], chat = params[0]!): Promise<Reply[]> => {
    const [receipt] = await caller.send(keyOf(chat), [commandPart({ command, params }, features)]);
    return receipt!.data as Reply[];
  };
  const person = (given: unknown): Addressee => {
    const { id, direct } = asRecord(given);
    if (typeof id === 'string')
      return contacts[direct ? 'inChat' : 'named'](checkPersonId(id), roster?.users);
    const nick = typeof given === 'string' ? (nickIn(given) ?? given) : '';
    if (isNick(nick)) return contacts.named(NICK_MARK + nick, roster?.users);
    throw new RefusedError('Give the person as one nick, or as msg.sender.');
  };
  const say = async (type: Text['type'], target: unknown, content: unknown): Promise<void> => {
    const name = isRecord(target) ? target.id : target;
    const to = typeof name === 'string' && isRoomName(name) ? name : person(target);
    await caller.send(keyOf(to), composeText({ type, to, ...readContent(content) }, features));
  };
  const whois = async (who: unknown): ReturnType<IrcApi['whois']> => {
    const addressee = person(who);
    try {
      return readWhois(
        await send('WHOIS', [typeof who === 'string' ? nickIn(addressee.id)! : addressee], addressee),
      );
    } catch (error) {
      if (error instanceof RefusedError && error.status === NO_SUCH_NICK) return undefined;
      throw error;
    }
  };
  const banMask = async (who: unknown): Promise<string> => {
    if (typeof who === 'string' && /[!@:]/.test(who) && isWord(who)) return who;
    const { id, userHost } = person(who);
    const host = userHost?.split('@')[1] ?? (await whois(who))?.host;
    if (host) return `*!*@${host}`;
    throw new RefusedError(
      `${id} is not online, so their host is unknown. Give a mask such as "*!*@host.example".`,
    );
  };

  return {
    async join(room, key) {
      if (key !== undefined && !(typeof key === 'string' && isRoomKey(key))) {
        throw new RefusedError("A room's key is one word without commas.");
      }
      await send('JOIN', [roomOf(room), ...(key === undefined ? [] : [key])]);
    },
    leave: async (room, reason) => void (await send('PART', [roomOf(room), ...optionalText(reason)])),
    members(given) {
      const room = roomOf(given);
      if (!roster?.room(room)) throw new RefusedError(`The bot is not in ${room}. Join it first.`);
      return roster.users.inRoom(room).map((user) => ({
        id: idOf(user),
        name: user.nick,
        account: user.account ?? null,
        modes: [...roster.modesOf(user, room)!],
        op: roster.isOp(user, room),
      }));
    },
    async topic(room, text) {
      const params = optionalText(text);
      const replies = await send('TOPIC', [roomOf(room), ...params]);
      return stripFormatting(params[0] ?? replies.find(({ command }) => command === '332')?.params[2] ?? '');
    },
    async mode(room, changes, ...args) {
      if (changes !== undefined && !(typeof changes === 'string' && /^([+-][A-Za-z]+)+$/.test(changes))) {
        throw new RefusedError('Write the changes like "+m" or "+o-v", with their arguments after them.');
      }
      const params = args.map((arg) => (isRecord(arg) ? person(arg) : wordOf(arg)));
      const replies = await send('MODE', [
        roomOf(room),
        ...(changes === undefined ? [] : [changes, ...params]),
      ]);
      return replies
        .find(({ command }) => command === '324')
        ?.params.slice(2)
        .join(' ');
    },
    kick: async (room, who, reason) =>
      void (await send('KICK', [roomOf(room), person(who), ...optionalText(reason)])),
    async ban(given, who) {
      const room = roomOf(given);
      const mask = await banMask(who);
      await send('MODE', [room, '+b', mask]);
      return mask;
    },
    invite: async (room, who) => void (await send('INVITE', [person(who), roomOf(room)], roomOf(room))),
    whois,
    notice: (target, content) => say('NOTICE', target, content),
    action: (target, content) => say('ACTION', target, content),
  };
}

function roomOf(given: unknown): string {
  const name = isRecord(given) ? given.id : given;
  if (typeof name === 'string') return checkRoom(name);
  throw new RefusedError('Give the room as its name or as msg.chat.');
}

function wordOf(given: unknown): string {
  if ((typeof given === 'string' || typeof given === 'number') && isWord(String(given))) return String(given);
  throw new RefusedError("A mode's argument is one word, a number or a person such as msg.sender.");
}

const optionalText = (content: unknown): string[] =>
  content === undefined ? [] : [renderInOneLine(readContent(content).spans)];
