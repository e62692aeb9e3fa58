import { acc, deleteUser, hi, login } from './accounts.js';
import { deleteTopic, kick, leave, sub } from './membership.js';
import { get, inRanges } from './reading.js';
import type { Request } from './request.js';
import { set } from './setting.js';
import type { Topic } from './world.js';

const HANDLERS: Record<string, (request: Request) => void> = {
  hi,
  acc,
  login,
  sub,
  leave,
  pub,
  get,
  set,
  del,
  note,
};

export function handle(request: Request) {
  const { peer, code, body, extra } = request;
  const handler = HANDLERS[code];
  if (!handler || typeof (body.id ?? '') !== 'string')
    return peer.send({ ctrl: { code: 400, text: 'malformed' } });
  if (extra.obo && !peer.user?.root) return peer.send({ ctrl: { code: 403, text: 'permission denied' } });
  if (code !== 'hi' && !peer.greeted) return request.ctrl(409, undefined, 'command out of sequence');
  if (!['hi', 'login', 'acc'].includes(code) && !peer.user) {
    return request.ctrl(401, undefined, 'authentication required');
  }
  handler(request);
}

function pub(request: Request) {
  const { world, peer, body, extra, user, attached: topic } = request;
  if (body.topic === 'me') return request.ctrl(403);
  if (!topic) return request.ctrl(409);
  if (peer.attached.get(topic) !== user || !topic.may(user, 'W')) return request.ctrl(403);
  topic.jammed ||= extra.attachments?.some((ref: string) => !world.files.has(ref));
  if (topic.jammed) return request.ctrl(500);

  const { sender, ...head } = body.head ?? {};
  if (extra.obo) head.sender = peer.user!.id;
  const message = {
    from: user,
    ts: world.now(),
    seq: ++topic.seq,
    head: Object.keys(head).length > 0 ? head : undefined,
    content: body.content ?? null,
  };
  topic.messages.push(message);
  topic.touched = message.ts;
  topic.members.get(user)!.read = message.seq;
  world.useFiles(extra.attachments);
  if (body.id) request.ctrl(202, { seq: message.seq });
  const toReader = (name: string, told: string) =>
    topic.may(told, 'R') && { data: { topic: name, ...message } };
  world.tellTopic(topic, toReader, body.noecho ? peer : undefined);
  for (const member of topic.members.keys()) {
    const pres = { src: topic.nameFor(member), what: 'msg', seq: message.seq, act: user };
    if (topic.may(member, 'P') && topic.may(member, 'R')) world.tellMe(member, 'pres', pres, topic);
  }
}

function note(request: Request) {
  const { world, peer, body, user, attached: topic } = request;
  if (!topic) return request.ctrl(409);
  const own = topic.members.get(user)!;
  if (body.what === 'read' && body.seq > (own.read ?? 0))
    Object.assign(own, { read: body.seq, updated: world.now() });
  const info = { from: user, what: body.what, seq: body.seq };
  world.tellTopic(topic, (name) => ({ info: { topic: name, ...info } }), peer);
  for (const member of topic.members.keys()) {
    if (member !== user) world.tellMe(member, 'info', { src: topic.nameFor(member), ...info }, topic);
  }
}

function del(request: Request) {
  const { body, attached: topic } = request;
  if (body.what === 'user') return deleteUser(request);
  if (body.what === 'topic' && request.topic) return deleteTopic(request, request.topic);
  if (!topic) return request.ctrl(409);
  if (body.what === 'sub') kick(request, topic);
  else deleteMessages(request, topic);
}

function deleteMessages(request: Request, topic: Topic) {
  const { world, peer, body, user } = request;
  if (body.delseq.some(({ low }: any) => low > topic.seq)) return request.ctrl(400);
  if (body.delseq.length > 1024) return request.ctrl(400);
  // The real server shortens the list for each duplicate, but from its end.
  const distinct = new Set(body.delseq.map(({ low }: any) => low)).size;
  const delseq = body.delseq.toSorted((a: any, b: any) => a.low - b.low).slice(0, distinct);
  const isListed = (seq: number) => inRanges(delseq, seq);
  const clear = ++topic.deletions;
  if (body.hard && topic.may(user, 'D')) {
    topic.messages = topic.messages.filter(
      ({ seq, ts }) => !isListed(seq) || Date.parse(ts) < Date.now() - world.msgDelAge * 1000,
    );
    world.tellTopic(
      topic,
      (name, told) =>
        topic.may(told, 'P') && { pres: { topic: name, src: user, what: 'del', clear, delseq } },
      peer,
    );
  } else {
    for (const message of topic.messages) if (isListed(message.seq)) (message.hiddenFrom ??= []).push(user);
  }
  request.ctrl(200, { del: clear });
}
