// Sends one client message to an attached topic. Where the server would answer with success without having done
// the work, this finds out and throws.
import { RefusedError } from '../../util/errors.js';
import { asArray, asRecord, asString } from '../../util/json.js';
import { checked } from './arguments.js';
import type { TinodeAnswer, TinodeExtra } from './protocol.js';
import { endOf } from './ranges.js';
import { hasStatus } from './refusals.js';
import { MAX_PAGE_MESSAGES, type Body, type Session } from './session.js';

/** The most messages that the server deletes at once, unless they form a single range. */
export const MAX_DELETED_MESSAGES = 1024;
const NOT_MODIFIED = 304;
/** The parts of a `set`, in the order in which the server applies them. */
const SET_PARTS = ['desc', 'sub', 'tags', 'cred', 'aux'];
/** In a `set`, this character stands for "no value". */
const NULL_VALUE = '\u2421';

export async function exchange(
  session: Session,
  code: string,
  json: Body,
  extra?: TinodeExtra,
): Promise<TinodeAnswer> {
  if (code === 'get') return getParts(session, json);
  if (code === 'set') return setParts(session, json, extra);
  if (code === 'note') {
    session.note(json);
    return {};
  }
  const answer = await session.request(code, json, { extra });
  if (code === 'del' && json.what === 'msg' && json.hard) await verifyDeletion(session, json);
  if (code === 'del' && json.what === 'sub' && answer.ctrl?.code === NOT_MODIFIED) {
    const [user, topic] = [asString(json.user), asString(json.topic)];
    throw new RefusedError(`Nobody was removed, as ${user} is not a member of ${topic}.`, NOT_MODIFIED);
  }
  return answer;
}

/** Asks for one part at a time, so that each request has exactly one answer. */
async function getParts(session: Session, { topic, what, ...queries }: Body): Promise<TinodeAnswer> {
  const answer: TinodeAnswer = {};
  for (const part of new Set(asString(what).trim().split(/\s+/))) {
    if (part === 'data') {
      const { since, before, limit, ranges } = checked('data', queries.data);
      // To the server, 0 and an empty list are the same as no value.
      answer.data = await session.read(asString(topic), {
        since: since || 1,
        before: before || Infinity,
        limit: Math.min(limit || MAX_PAGE_MESSAGES, MAX_PAGE_MESSAGES),
        ranges: ranges?.length ? ranges : undefined,
      });
    } else {
      const query = queries[part] === undefined ? {} : { [part]: queries[part] };
      answer.meta = { ...answer.meta, ...(await session.get(asString(topic), part, query)) };
    }
  }
  return answer;
}

/** Sends one part at a time. The server answers each part under the same id, so a later refusal would be missed. */
async function setParts(session: Session, json: Body, extra?: TinodeExtra): Promise<TinodeAnswer> {
  const parts = SET_PARTS.filter((part) => json[part] != null);
  if (parts.length === 0) return session.request('set', json, { extra });
  const topic = asString(json.topic);
  const common = Object.fromEntries(Object.entries(json).filter(([key]) => !SET_PARTS.includes(key)));
  const answers: TinodeAnswer[] = [];
  for (const part of parts) {
    const answer = await session.request('set', { ...common, [part]: json[part] }, { extra });
    if (part === 'tags') await verifyTags(session, topic, asArray(json.tags).map(asString));
    if (part === 'sub' && answer.ctrl?.code === NOT_MODIFIED)
      await verifyInvitation(session, topic, json.sub);
    answers.push(answer);
  }
  return answers.find(({ ctrl }) => ctrl?.code !== NOT_MODIFIED) ?? answers[0]!;
}

/** The server drops the tags that it does not like, and ignores a list that is then empty. */
async function verifyTags(session: Session, topic: string, given: string[]): Promise<void> {
  const { tags = [] } = await session.get(topic, 'tags');
  const wanted = new Set(given.map((tag) => tag.trim().toLowerCase()).filter((tag) => tag !== NULL_VALUE));
  if (tags.length === wanted.size && tags.every((tag) => wanted.has(tag))) return;
  throw new RefusedError(
    `Tinode did not take the tags as given: ${topic} has ${JSON.stringify(tags)}. It ignores an empty list, ` +
      'malformed tags, those past its limit, and new tags of a user that lack a prefix such as "alias:".',
    NOT_MODIFIED,
  );
}

/** Inviting a banned user changes nothing, and is answered in the same way as inviting a member. */
async function verifyInvitation(session: Session, topic: string, invitation: unknown): Promise<void> {
  const { user, mode } = asRecord(invitation);
  if (!user || mode) return;
  const { sub = [] } = await session.get(topic, 'sub', { sub: { user } });
  if (sub.find((member) => member.user === user)?.acs?.given?.includes('J') === false) {
    throw new RefusedError(
      `${asString(user)} is banned from ${topic}. Lift the ban with bot.tinode.setPermissions.`,
      NOT_MODIFIED,
    );
  }
}

/** The server answers 200 even for messages that it keeps because they are older than its `msgDelAge`. */
async function verifyDeletion(session: Session, { topic, delseq }: Body): Promise<void> {
  const listed = checked('delseq', delseq);
  // The server spells out every `seq` of several ranges, so a range that is open in effect must be cut short.
  const ranges = listed.map((range) => ({
    low: range.low,
    hi: Math.min(endOf(range), listed.length > 1 ? range.low + MAX_DELETED_MESSAGES : Infinity),
  }));
  const [kept] = await session.read(asString(topic), { ranges, limit: 1 }).catch((error: unknown) => {
    // A bot that may delete but not read cannot check.
    if (hasStatus(error, 403)) return [];
    throw error;
  });
  if (!kept) return;
  throw new RefusedError(
    `Tinode did not delete message ${kept.seq} in ${kept.topic}, or any before it. ` +
      'It deletes only messages younger than its "msgDelAge", normally ten minutes.',
    403,
  );
}
