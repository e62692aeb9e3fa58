// Performs any client message: attaches to its chat first, and updates the list of chats afterwards.
import { messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import type { Connection } from './connection.js';
import { exchange } from './exchange.js';
import { isChat, isGroup, isUser } from './ids.js';
import type { TinodeAnswer, TinodeExtra } from './protocol.js';
import { hasStatus } from './refusals.js';
import { isPermanent, retryDelayMs } from './retry.js';
import type { Body, Session } from './session.js';

/** A client message, as it is stored in the outbox. */
export type Request = {
  code: string;
  json: Body;
  extra?: TinodeExtra;
  /** The request may start a private chat, which a reply never does. */
  opens?: boolean;
  /** In a group, the request is refused unless the bot is the owner. */
  ownerOnly?: boolean;
};

export async function perform(connection: Connection, request: Request): Promise<TinodeAnswer> {
  const { chats, scope } = connection;
  const { code, json, extra } = request;
  const topic = asString(json.topic);
  if (extra?.obo) return performAsUser(await connection.impersonation.sessionFor(extra.obo), request);
  if (code === 'sub') return subscribe(scope.session, request, (joined) => chats.joined(joined));
  // Reading a profile and detaching need no attaching.
  const needsChat =
    isChat(topic) && !(code === 'get' && json.what === 'desc') && !(code === 'leave' && !json.unsub);
  const answer = !needsChat
    ? await exchange(scope.session, code, json, extra)
    : await performInChat(connection, request).catch(async (error: unknown) => {
        if (!hasStatus(error, 409)) throw error;
        await preparatoryStep(chats.reattach(topic));
        return performInChat(connection, request);
      });
  applyOwnChanges(connection, request);
  return answer;
}

/** The server does not tell a socket of the changes that it made itself. */
function applyOwnChanges({ chats, scope }: Connection, { code, json }: Request): void {
  const topic = asString(json.topic);
  if ((code === 'leave' && json.unsub) || (code === 'del' && json.what === 'topic')) chats.remove(topic);
  else if (code === 'leave') chats.markDetached(topic);
  else if ((code === 'set' && json.sub) || (code === 'del' && json.what === 'sub'))
    chats.get(topic)?.reread();
  if (code === 'set' && json.desc && topic !== 'fnd')
    void scope.names.lookUp(topic === 'me' ? scope.me.id : topic);
}

async function performInChat({ chats, scope }: Connection, request: Request): Promise<TinodeAnswer> {
  const { code, json, extra, opens, ownerOnly } = request;
  const { topic, mode } = await preparatoryStep(chats.attached(asString(json.topic), opens));
  // The server would answer 200, and hide the messages from the bot alone.
  if (code === 'del' && json.what === 'msg' && json.hard && mode?.includes('D') === false) {
    throw new RefusedError(`The bot needs the permission D to delete in ${topic}. Ask its owner.`, 403);
  }
  if (ownerOnly && isGroup(topic)) {
    const { desc } = await preparatoryStep(scope.session.get(topic, 'desc'));
    if (!desc?.acs?.mode?.includes('O')) {
      throw new RefusedError(`The bot does not own ${topic}. To leave it, call bot.tinode.leave.`, 403);
    }
  }
  return exchange(scope.session, code, json, extra);
}

async function performAsUser(session: Session, request: Request): Promise<TinodeAnswer> {
  const { code, json, extra } = request;
  if (code === 'sub') return subscribe(session, request);
  const isProfile = code === 'get' && json.what === 'desc' && isUser(asString(json.topic));
  if (json.topic && code !== 'leave' && !isProfile)
    await preparatoryStep(session.request('sub', { topic: json.topic }));
  return exchange(session, code, json, extra);
}

/** The server skips the `set` and `get` of a `sub` to a topic that is attached already, so they are sent separately. */
async function subscribe(
  session: Session,
  { json: { get, ...json }, extra }: Request,
  onJoined?: (topic: string) => Promise<void>,
): Promise<TinodeAnswer> {
  const { ctrl } = await session.request('sub', json, { extra });
  const topic = ctrl?.topic ?? asString(json.topic);
  try {
    if (json.set && ctrl?.code === 304)
      await exchange(session, 'set', { ...asRecord(json.set), topic }, extra);
    if (isChat(topic)) await onJoined?.(topic);
    return { ctrl, ...(get !== undefined && (await exchange(session, 'get', { ...asRecord(get), topic }))) };
  } catch (error) {
    // The error must not lead to another try, which would create a second group.
    throw error instanceof RetryError ? new Error(error.message) : error;
  }
}

/** Awaits a step that comes before the request itself. If the step fails, the request is safe to try again. */
async function preparatoryStep<T>(step: Promise<T>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    if (isPermanent(error)) throw error;
    throw new RetryError(messageOf(error), retryDelayMs(1), 'chat');
  }
}
