import type { Request } from './request.js';
import type { Topic } from './world.js';

const MAX_MESSAGES = 100;
const MAX_RESULTS = 1024;

export const inRanges = (ranges: any[], seq: number) =>
  ranges.some(({ low, hi = low + 1 }) => seq >= low && seq < hi);

/** Answers each part of a `get`, alone or inside a `sub`. */
export function get(request: Request, query = request.body) {
  const parts = Object.entries({ desc, sub, data, tags, cred }).filter(([name]) =>
    query.what.split(' ').includes(name),
  );
  if (parts.length === 0) return request.ctrl(400);
  for (const [name, answer] of parts) answer(request, query[name] ?? {});
}

const publicOf = ({ world, user }: Request, topic: Topic) =>
  topic.isGroup ? topic.public : world.users.get(topic.nameFor(user))?.public;

function summary(request: Request, topic: Topic) {
  const { updated, read, private: own } = topic.members.get(request.user) ?? {};
  const seq = (topic.may(request.user, 'R') && topic.seq) || undefined;
  return {
    updated,
    acs: topic.acs(request.user),
    seq,
    read,
    recv: read,
    public: publicOf(request, topic),
    private: own,
  };
}

function desc(request: Request) {
  const { world, body, topic, peer } = request;
  if (body.topic === 'me') {
    const acs = { want: 'JPS', given: 'JPS', mode: 'JPS' };
    const { public: details, trusted } = peer.user!;
    return request.meta({ desc: { defacs: { auth: 'JRWPASD', anon: 'N' }, acs, public: details, trusted } });
  }
  if (topic) {
    const defacs = topic.isGroup ? { auth: 'JRWPS', anon: 'N' } : undefined;
    const stale = !topic.isGroup && world.isLoaded(topic) && { public: topic.loadedProfiles.get(body.topic) };
    return request.meta({ desc: { created: topic.created, defacs, ...summary(request, topic), ...stale } });
  }
  const user = world.users.get(body.topic);
  if (!user || user.deleted) return request.ctrl(404, undefined, 'user not found');
  request.meta({ desc: { acs: { mode: 'JRWPASD' }, public: user.public, trusted: user.trusted } });
}

function sub(request: Request, query: any) {
  const { world, body, attached, peer } = request;
  if (body.topic === 'me') return subscriptions(request, query);
  let list;
  if (body.topic === 'fnd') {
    list = [...world.users.values()]
      .filter((user) => user.tags.includes(peer.query))
      .map((user) => ({
        acs: { mode: 'JRWPASD' },
        public: user.public,
        private: [peer.query],
        topic: user.id,
      }));
  } else if (attached) {
    list = [...attached.members]
      .filter(([user]) => !query.user || user === query.user)
      .map(([user, { updated }]) => ({
        updated,
        acs: attached.acs(user),
        public: attached.isGroup ? world.users.get(user)?.public : undefined,
        user,
      }));
  } else return request.ctrl(403);
  if (list.length === 0) request.ctrl(204, { what: 'sub' });
  else request.meta({ sub: list });
}

/** `get sub` on `me`. With `ims` it gives what changed after that time, earliest first, and only the changed fields. */
function subscriptions(request: Request, { topic: only, ims = '', limit = MAX_RESULTS }: any) {
  const { world, user } = request;
  const latest = (...times: (string | undefined)[]) =>
    times
      .map((time) => time ?? '')
      .sort()
      .at(-1)!;
  let rows = [...world.topics.values()]
    .filter((topic) => topic.members.has(user) || (ims && topic.ended.has(user)))
    .filter((topic) => !only || topic.nameFor(user) === only)
    .map((topic) => {
      const deleted = topic.members.has(user) ? undefined : topic.ended.get(user);
      const updated = latest(
        deleted,
        topic.members.get(user)?.updated,
        world.users.get(topic.nameFor(user))?.updated,
      );
      return { topic, deleted, updated, modified: latest(updated, topic.touched) };
    });
  const online = rows.filter(({ topic, deleted }) => ims && !deleted && world.isLoaded(topic));
  if (ims)
    rows = rows
      .filter(({ modified }) => modified > ims)
      .sort((a, b) => Date.parse(a.modified) - Date.parse(b.modified));
  // Without `ims`, the subscription to `me` itself counts against the limit.
  rows = rows.slice(0, Math.min(limit, ims ? MAX_RESULTS : MAX_RESULTS - 1));

  const entries = rows.flatMap(({ topic, deleted, updated }): object[] => {
    const name = topic.nameFor(user);
    if (deleted) return deleted > ims ? [{ topic: name, deleted }] : [];
    const entry = { ...summary(request, topic), topic: name, updated, touched: topic.touched };
    const isNew = {
      topic: topic.touched > ims,
      profile: updated > ims && (!topic.isGroup || topic.touched > ims),
    };
    return [
      {
        ...entry,
        ...(!isNew.topic && { seq: undefined, touched: undefined }),
        ...(!isNew.profile && { public: undefined }),
      },
    ];
  });
  for (const row of online)
    if (!rows.includes(row)) entries.push({ topic: row.topic.nameFor(user), online: true, acs: {} });
  if (rows.length + entries.length === 0) request.ctrl(204, { what: 'sub' });
  else request.meta({ sub: entries });
}

function data(request: Request, { since = 1, before = Infinity, limit = MAX_MESSAGES, ranges }: any) {
  const { attached, user } = request;
  if (!attached) return request.ctrl(403);
  const messages = (attached.may(user, 'R') ? attached.messages : [])
    .filter(
      ({ seq, hiddenFrom }) =>
        inRanges(ranges ?? [{ low: since, hi: before }], seq) && !hiddenFrom?.includes(user),
    )
    .slice(-Math.min(limit, MAX_MESSAGES))
    .reverse();
  for (const { hiddenFrom, ...message } of messages) {
    request.peer.send({ data: { topic: attached.nameFor(user), ...message } });
  }
  if (messages.length === 0) request.ctrl(204, { what: 'data' });
  else request.ctrl(208, { count: messages.length, what: 'data' });
}

function tags(request: Request) {
  if (request.body.topic === 'me') request.meta({ tags: request.peer.user!.tags });
  else if (request.attached?.may(request.user, 'O')) request.meta({ tags: request.attached.tags });
  else request.ctrl(403);
}

function cred(request: Request) {
  const { cred } = request.peer.user!;
  if (cred) request.meta({ cred });
  else request.ctrl(204, { what: 'creds' });
}
