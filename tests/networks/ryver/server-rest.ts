import type { IncomingHttpHeaders } from 'node:http';
import { BOT, type ChatRecord, type Organisation } from './organisation.js';

/** `path` and `query` are decoded, and `path` is relative to the API's base. */
export interface Request {
  method: string;
  path: string;
  query: Record<string, string>;
  headers: IncomingHttpHeaders;
  body?: any;
  multipart?: { field: string; filename: string; contentType: string }[];
  /** The text of an uploaded file. */
  content?: string;
}

export interface Reply {
  status?: number;
  /** A string is sent as it is. */
  body?: unknown;
  headers?: Record<string, string>;
}

const MAX_MESSAGE_CHARS = 8192;
const NOT_FOUND = { status: 404, body: '<html>Not found</html>' };
const DONE = { status: 204 };

export const results = (value: unknown): Reply => ({ body: { d: { results: value } } });

function page(rows: unknown[], { query }: Request, max = 50) {
  const skip = Number(query.$skip ?? 0);
  return results(rows.slice(skip, skip + Math.min(Number(query.$top ?? max), max)));
}

export function answerRest(org: Organisation, request: Request, origin: string): Reply {
  const { method, path, body } = request;
  if (path === 'Ryver.Info()') {
    const brief = (rows: ChatRecord[]) =>
      rows.filter(({ jid }) => !org.notJoined.has(jid)).map(({ id, jid }) => ({ id, jid }));
    const lists = { users: brief(org.users), forums: brief(org.forums), teams: brief(org.workrooms) };
    return { body: { d: { me: BOT, ...lists } } };
  }
  if (path.startsWith('storage/Storage.File.Create')) {
    const { filename: fileName, contentType: type } = request.multipart![0]!;
    const url = `${origin}/blob/${encodeURIComponent(fileName)}`;
    return { body: { id: 70, file: { id: 71, recordType: 'file', fileName, type, url } } };
  }
  if (path.startsWith('files(')) return method === 'GET' ? results({ embeds: { opaque: true } }) : DONE;
  if (method === 'POST' && /^(posts|tasks|postComments|taskComments)$/.test(path))
    return results({ id: 40, ...body });

  const [, collection, id, rest] = /^(users|forums|workrooms)(?:\((\d+)\))?(?:\/(.*))?$/.exec(path) ?? [];
  if (!collection) return NOT_FOUND;
  const chats = org[collection as 'users' | 'forums' | 'workrooms'];
  if (!id) return page(chats, request);
  const chat = chats.find((each) => each.id === Number(id));
  if (!chat) return NOT_FOUND;
  if (rest === 'members') return page(org.members[chat.jid] ?? [], request);
  if (!rest && method === 'PATCH') chats[chats.indexOf(chat)] = { ...chat, ...body };
  if (!rest) return method === 'GET' ? results(chat) : DONE;
  if (rest === 'Team.Join()') org.notJoined.delete(chat.jid);
  if (rest === 'Team.Leave()') org.notJoined.add(chat.jid);
  if (/^(Team\.|User\.AddToTeams)/.test(rest)) return DONE;
  return answerChat(org, chat, rest, request);
}

function answerChat(org: Organisation, chat: ChatRecord, action: string, request: Request): Reply {
  const { body, query } = request;
  const history = org.messages.filter((message) => message.chat === chat.jid);
  if (action === 'Chat.History()') {
    const after = /^id gt '(\d+)'$/.exec(query.$filter ?? '')?.[1] ?? '';
    const rows = history.filter(({ id }) => id > after);
    return page(query.$orderby === 'when asc' ? rows : rows.reverse(), request, org.historyPageSize);
  }
  if (body?.body?.length > MAX_MESSAGE_CHARS) {
    return { status: 400, body: { error: { details: [{ message: 'The message is too long' }] } } };
  }
  if (action === 'Chat.PostMessage()') return { body: { d: { id: org.post(chat, BOT, body).id } } };

  const key = body?.id ?? /id='(\d+)'/.exec(action)?.[1];
  const message = history.find(({ id }) => id === key);
  if (!message) return NOT_FOUND;
  if (action.startsWith('Chat.History.Message(')) return results([message]);
  if (action === 'Chat.UpdateMessage()') Object.assign(message, body);
  if (action === 'Chat.DeleteMessage()') org.messages = org.messages.filter((each) => each !== message);
  return DONE;
}
