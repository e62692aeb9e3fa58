import { get } from './reading.js';
import type { Request } from './request.js';
import { newId, Topic } from './world.js';

const MEMBER = 'JRWPS';
const OWNER = 'JRWPASDO';
const PARTY = 'JRWPAD';

export function sub(request: Request) {
  const { world, peer, body, user } = request;
  if (body.topic === 'me' || body.topic === 'fnd') {
    if (body.topic === 'me' && peer.onMe) return request.ctrl(304, undefined, 'already subscribed');
    peer.onMe ||= body.topic === 'me';
    request.ctrl(200);
  } else if (/^(new|nch)/.test(body.topic)) {
    const topic = new Topic(world.groupIds.shift() ?? newId('grp'), world.now());
    Object.assign(topic, { public: body.set?.desc?.public, tags: body.set?.tags ?? [] });
    topic.isChannel = body.topic.startsWith('nch');
    world.useFiles(request.extra.attachments);
    topic.members.set(user, { want: OWNER, given: OWNER, updated: topic.created });
    world.topics.set(topic.key, topic);
    peer.attached.set(topic, user);
    const tmpname = body.topic;
    body.topic = topic.key;
    request.ctrl(200, { acs: topic.acs(user), tmpname });
  } else if (!attach(request)) return;
  if (body.get) get(request, body.get);
}

function attach(request: Request) {
  const { world, peer, body, user } = request;
  const refuse = (code: number, text?: string) => void request.ctrl(code, undefined, text);
  if (request.attached) return refuse(304, 'already subscribed');
  if (body.topic === user) return refuse(403);
  const other = world.users.get(body.topic);
  if (body.topic.startsWith('usr') && (!other || other.deleted)) return refuse(404, 'user not found');
  const topic = request.topic ?? (body.topic.startsWith('usr') ? startPrivateChat(request) : undefined);
  if (!topic) return refuse(404, 'topic not found');

  if (!topic.isGroup && !world.isLoaded(topic)) {
    for (const id of [user, body.topic]) topic.loadedProfiles.set(id, world.users.get(id)!.public);
  }
  const joins = !topic.members.has(user);
  if (joins) {
    const [want, given] = topic.isGroup ? [MEMBER, topic.formerly.get(user) ?? MEMBER] : [PARTY, 'JRWPASD'];
    topic.members.set(user, { want, given, updated: world.now() });
  }
  if (!topic.may(user, 'J')) return refuse(403);
  peer.attached.set(topic, user);
  request.ctrl(200, joins ? { acs: topic.acs(user) } : undefined);
  const { want, given } = topic.acs(user);
  if (topic.isGroup && joins && user === peer.user!.id)
    world.tellMe(user, 'pres', { src: topic.key, what: 'on' });
  if (joins) tellMembers(request, { src: user, what: 'acs', dacs: { want, given } });
  if (topic.isGroup) tellMembers(request, { src: user, what: 'on' });
  return true;
}

function startPrivateChat({ world, body, user }: Request) {
  const topic = new Topic(world.keyOf(body.topic, user), world.now());
  topic.members.set(body.topic, { want: PARTY, given: PARTY, updated: topic.created });
  world.topics.set(topic.key, topic);
  world.tellMe(body.topic, 'pres', {
    src: user,
    what: 'acs',
    act: user,
    dacs: { want: PARTY, given: PARTY },
  });
  world.tellMe(body.topic, 'pres', { src: user, what: 'on' });
  return topic;
}

/** Tells everybody in the topic but the session that asked, and the user that it is about. */
function tellMembers({ world, topic, peer }: Request, pres: any) {
  world.tellTopic(topic!, (name, user) => user !== pres.src && { pres: { topic: name, ...pres } }, peer);
}

export function leave(request: Request) {
  const { attached, body } = request;
  if (body.topic === 'me') return request.ctrl(403);
  if (!attached) return body.unsub ? request.ctrl(409) : request.ctrl(304, undefined, 'not joined');
  request.ctrl(200);
  detach(request, attached, body.unsub);
}

function detach(request: Request, topic: Topic, unsub: boolean) {
  const { user, world } = request;
  request.peer.attached.delete(topic);
  if (unsub && topic.members.delete(user)) {
    topic.ended.set(user, world.now());
    tellMembers(request, { src: user, what: 'acs', dacs: { want: 'N', given: 'N' } });
  }
  if (topic.isGroup) tellMembers(request, { src: user, what: 'off' });
}

/** `set sub`: an invitation, a change to what a member is given, or to what the asker wants. */
export function setAccess(request: Request, topic: Topic) {
  const { world, body } = request;
  const { user = request.user, mode = MEMBER } = body.sub;
  const member = topic.members.get(user);
  if (user === request.user) Object.assign(member!, { want: mode, updated: world.now() });
  else if (!topic.may(request.user, member ? 'A' : 'S')) return request.ctrl(403);
  else if (member && (body.sub.mode ?? member.given) === member.given) return request.ctrl(304);
  else if (!member) {
    // The newcomer wants only what they are given now, and their `read` starts from nothing.
    const dacs = { want: mode.replace('O', ''), given: mode };
    topic.members.set(user, { ...dacs, updated: world.now() });
    world.tellMe(user, 'pres', { src: topic.key, what: 'acs', act: request.user, dacs });
    world.tellMe(user, 'pres', { src: topic.key, what: 'on' });
    tellMembers(request, { src: user, what: 'acs', dacs });
  } else {
    const only = (sign: string, a: string, b: string) =>
      [...a]
        .filter((letter) => letter !== 'N' && !b.includes(letter))
        .join('')
        .replace(/^./, `${sign}$&`);
    const dacs = { given: only('+', mode, member.given) + only('-', member.given, mode) };
    Object.assign(member, { given: mode, updated: world.now() });
    world.tellTopic(topic, (name, told) => told === user && { pres: { topic: name, what: 'acs', dacs } });
    tellMembers(request, { src: user, what: 'acs', dacs });
    if (!topic.may(user, 'J')) {
      world.evict(topic, user, { unsub: false });
      world.tellMe(user, 'pres', { src: topic.key, what: 'off' });
    }
    world.tellMe(user, 'pres', { src: topic.key, what: 'acs', act: request.user, dacs }, topic);
  }
  request.ctrl(200, { acs: topic.acs(user), user });
}

export function kick(request: Request, topic: Topic) {
  const { world, body } = request;
  if (!topic.may(request.user, 'A')) return request.ctrl(403);
  if (!topic.members.has(body.user)) return request.ctrl(304, undefined, 'no action');
  topic.ended.set(body.user, world.now());
  topic.formerly.set(body.user, topic.acs(body.user).given);
  topic.members.delete(body.user);
  world.evict(topic, body.user, { unsub: true });
  world.tellMe(body.user, 'pres', { src: topic.key, what: 'gone' });
  tellMembers(request, { src: body.user, what: 'acs', dacs: { want: 'N', given: 'N' } });
  request.ctrl(200);
}

/** It deletes only for a group's owner, or in a private chat that has one member left. Anybody else just leaves. */
export function deleteTopic(request: Request, topic: Topic) {
  const { world } = request;
  request.ctrl(200);
  if (topic.isGroup ? !topic.may(request.user, 'O') : topic.members.size > 1)
    return detach(request, topic, true);
  world.topics.delete(topic.key);
  for (const user of topic.members.keys()) {
    world.evict(topic, user);
    if (topic.isGroup) world.tellMe(user, 'pres', { src: topic.key, what: 'gone' });
  }
}
