import { setAccess } from './membership.js';
import type { Request } from './request.js';

/** Each part gets an answer of its own, and all have the request's id. */
export function set(request: Request) {
  const { peer, body, attached: topic } = request;
  if (body.topic === 'fnd') {
    peer.query = body.desc.public;
    return request.ctrl(200);
  }
  if (body.topic !== 'me' && !topic) return request.ctrl(409);
  if (body.desc) setDescription(request);
  if (body.sub) setAccess(request, topic!);
  if (body.tags) setTags(request);
}

function setDescription(request: Request) {
  const { world, peer, body, user, attached: topic } = request;
  if (body.desc.trusted && !peer.user!.root) return request.ctrl(403);
  if (topic && body.desc.public && !topic.may(user, 'O')) return request.ctrl(403);
  if (body.desc.private) topic!.members.get(user)!.private = body.desc.private;
  if (body.desc.trusted) peer.user!.trusted = body.desc.trusted;
  request.ctrl(200);
  if (!body.desc.public) return;
  const described = topic ?? peer.user!;
  described.public = { ...described.public, ...body.desc.public };
  world.useFiles(request.extra.attachments);
  if (topic) topic.touched = world.now();
  else peer.user!.updated = world.now();
  for (const shared of topic ? [topic] : world.topics.values()) {
    if (!shared.members.has(user)) continue;
    if (!topic && shared.isGroup) {
      world.tellTopic(shared, (name) => ({ pres: { topic: name, src: user, what: 'upd' } }));
      continue;
    }
    for (const member of shared.members.keys()) {
      if (member !== user) world.tellMe(member, 'pres', { src: shared.nameFor(member), what: 'upd' });
    }
  }
}

function setTags(request: Request) {
  const { peer, body, user, attached: topic } = request;
  if (topic && !topic.may(user, 'O')) return request.ctrl(403);
  const described = topic ?? peer.user!;
  const normal = new Set<string>(body.tags.map((tag: string) => tag.trim().toLowerCase()));
  const tags = [...normal].filter((tag) => tag.length >= 2).sort();
  // A user cannot be found by a tag without a prefix, so adding one does not count as a change.
  const added = tags.filter((tag) => !described.tags.includes(tag) && (topic || tag.includes(':')));
  const removed = described.tags.filter((tag) => !tags.includes(tag));
  if (tags.length === 0 || added.length + removed.length === 0) return request.ctrl(304);
  described.tags = tags;
  request.ctrl(200);
}
