import { handle } from './protocol.js';
import { Request } from './request.js';
import { Peer, type Message, type User, type World } from './world.js';

/** Somebody using an app. They speak the same protocol as the bot, but in this process and so at once. */
export class Person {
  readonly id: string;
  /** All that the server has sent them. */
  readonly frames: any[] = [];
  readonly peer = new Peer((frame) => this.frames.push(JSON.parse(JSON.stringify(frame))));

  constructor(
    private readonly world: World,
    readonly user: User,
  ) {
    this.id = user.id;
    Object.assign(this.peer, { greeted: true, user, onMe: true });
    world.peers.add(this.peer);
  }

  send({ extra, ...frame }: any) {
    const [code, body] = Object.entries<any>(frame)[0]!;
    handle(new Request(this.world, this.peer, code, { ...body }, extra));
  }

  /** Gives the `ctrl`, and throws if that is a refusal. */
  request(code: string, body: object) {
    this.send({ [code]: { id: 'own', ...body } });
    const { ctrl } = this.frames.findLast((frame) => frame.ctrl?.id === 'own');
    if (ctrl.code >= 400) throw new Error(`${code} was refused: ${JSON.stringify(ctrl)}`);
    return ctrl;
  }

  join(topic: string) {
    this.request('sub', { topic });
  }

  /** Gives the message's `seq`. */
  say(topic: string, content: unknown, head?: object): number {
    this.join(topic);
    return this.request('pub', { topic, content, head }).params.seq;
  }

  createGroup(name: string, ...members: string[]): string {
    const { topic } = this.request('sub', { topic: 'new', set: { desc: { public: { fn: name } } } });
    for (const member of members) this.grant(topic, member);
    return topic;
  }

  /** Invites a user, or changes what they are given. */
  grant(topic: string, user: string, mode?: string) {
    this.request('set', { topic, sub: { user, mode } });
  }

  kick(topic: string, user: string) {
    this.request('del', { topic, what: 'sub', user });
  }

  deleteMessages(topic: string, low: number, hi?: number) {
    this.request('del', { topic, what: 'msg', hard: true, delseq: [{ low, hi }] });
  }

  /** Presses a button of a form as the apps do, which put its label through their markup parser. */
  press(topic: string, { seq, content }: Message, index: number) {
    const { at, len } = content.fmt.find(({ key }: any) => key === index);
    const { name, val = 1 } = content.ent[index].data;
    const data = { mime: 'text/x-drafty-fr', val: { seq, resp: { [name]: val } } };
    const txt = content.txt.slice(at, at + len).replace(/^\*(.+)\*$/, '$1');
    return this.say(topic, { txt, fmt: [{ at: -1, key: 0 }], ent: [{ tp: 'EX', data }] });
  }

  /** What others have said in a topic, as the server has it. */
  messages(topic: string) {
    const messages = this.world.topics.get(this.world.keyOf(topic, this.id))?.messages ?? [];
    return messages.filter(({ from }) => from !== this.id);
  }

  /** The same as plain text, in which a line break is a space. */
  texts(topic: string): string[] {
    return this.messages(topic).map(({ content }) => (typeof content === 'string' ? content : content.txt));
  }
}
