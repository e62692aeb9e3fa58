// Any client message, with what it takes: attaching first, and keeping the list of chats true afterwards.
import { messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import type { Connection } from './connection.js';
import { isChat, isUser } from './ids.js';
import type { TinodeAnswer, TinodeExtra, TinodeRange } from './protocol.js';
import { retryDelayMs } from './retry.js';
import { hasStatus, MAX_PAGE_MESSAGES, type Body, type Session } from './session.js';

/** Stored in the outbox. */
export type Request = {
  code: string;
  json: Body;
  extra?: TinodeExtra;
  /** It may start a private chat, which a reply never does. */
  opens?: boolean;
};

export async function perform(connection: Connection, request: Request): Promise<TinodeAnswer> {
  const { chats, scope } = connection;
  const { code, json, extra } = request;
  const topic = asString(json.topic);
  if (extra?.obo) return performFor(await connection.impersonation.sessionFor(extra.obo), request);
  if (code === 'sub') return subscribe(scope.session, request, (joined) => chats.joined(joined));
  // Reading a profile and detaching need no attaching.
  const needsChat =
    isChat(topic) && !(code === 'get' && json.what === 'desc') && !(code === 'leave' && !json.unsub);
  const answer = !needsChat
    ? await exchange(scope.session, request)
    : await inChat(connection, request).catch(async (error: unknown) => {
        if (!hasStatus(error, 409)) throw error;
        await preparatoryStep(chats.lost(topic));
        return inChat(connection, request);
      });
  applyOwnChanges(connection, request);
  return answer;
}

/** The server does not tell a socket of the changes that it made itself. */
function applyOwnChanges({ chats, scope }: Connection, { code, json }: Request): void {
  const topic = asString(json.topic);
  if ((code === 'leave' && json.unsub) || (code === 'del' && json.what === 'topic')) chats.remove(topic);
  else if (code === 'leave') chats.get(topic)?.markDetached();
  else if ((code === 'set' && json.sub) || (code === 'del' && json.what === 'sub'))
    chats.get(topic)?.reread();
  if (code === 'set' && json.desc && topic !== 'fnd')
    void scope.names.lookUp(topic === 'me' ? scope.me.id : topic);
}

async function inChat({ chats, scope }: Connection, request: Request): Promise<TinodeAnswer> {
  const { code, json, opens } = request;
  const chat = await preparatoryStep(chats.attached(asString(json.topic), opens));
  // The server would answer 200, and hide the messages from the bot alone.
  if (code === 'del' && json.what === 'msg' && json.hard && chat.mode?.includes('D') === false) {
    throw new RefusedError(`The bot needs the permission D to delete in ${chat.topic}. Ask its owner.`, 403);
  }
  return exchange(scope.session, request);
}

async function performFor(session: Session, request: Request): Promise<TinodeAnswer> {
  const { code, json } = request;
  if (code === 'sub') return subscribe(session, request);
  const isProfile = code === 'get' && json.what === 'desc' && isUser(asString(json.topic));
  if (json.topic && code !== 'leave' && !isProfile)
    await preparatoryStep(session.request('sub', { topic: json.topic }));
  return exchange(session, request);
}

/** The `get` goes separately: the server skips it in a topic that is attached already. */
async function subscribe(
  session: Session,
  { json: { get, ...json }, extra }: Request,
  onJoined?: (topic: string) => Promise<void>,
): Promise<TinodeAnswer> {
  const { ctrl } = await session.request('sub', json, { extra });
  const topic = ctrl?.topic ?? asString(json.topic);
  try {
    if (isChat(topic)) await onJoined?.(topic);
    return { ctrl, ...(get !== undefined && (await getParts(session, { ...asRecord(get), topic }))) };
  } catch (error) {
    // Trying again would create a second group.
    throw error instanceof RetryError ? new Error(error.message) : error;
  }
}

async function exchange(session: Session, { code, json, extra }: Request): Promise<TinodeAnswer> {
  if (code === 'get') return getParts(session, json);
  if (code !== 'note') return session.request(code, json, { extra });
  session.note(json);
  return {};
}

/** Asks for one part at a time, so that each request has exactly one answer. */
async function getParts(session: Session, { topic, what, ...queries }: Body): Promise<TinodeAnswer> {
  const answer: TinodeAnswer = {};
  for (const part of new Set(asString(what).trim().split(/\s+/))) {
    if (part === 'data') {
      const { since, before, limit } = asRecord(queries.data) as TinodeRange;
      // To the server, 0 is the same as absent.
      const range = {
        since: since || 1,
        before: before || Infinity,
        limit: Math.min(limit || MAX_PAGE_MESSAGES, MAX_PAGE_MESSAGES),
      };
      answer.data = await session.read(asString(topic), range);
    } else {
      const query = queries[part] === undefined ? {} : { [part]: queries[part] };
      answer.meta = { ...answer.meta, ...(await session.get(asString(topic), part, query)) };
    }
  }
  return answer;
}

/** For a step before the request itself: if it fails for no lasting reason, the request certainly was not made. */
async function preparatoryStep<T>(step: Promise<T>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    if (error instanceof RefusedError) throw error;
    throw new RetryError(messageOf(error), retryDelayMs(1), 'chat');
  }
}
