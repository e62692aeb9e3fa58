// What a Tinode server stores, and who is told what.
import { randomBytes } from 'node:crypto';

export interface User {
  id: string;
  login: string;
  password: string;
  public: any;
  trusted?: any;
  tags: string[];
  cred?: object[];
  /** When the profile last changed. */
  updated?: string;
  /** The account is deleted, but its chats are still listed. */
  deleted?: boolean;
  root?: boolean;
  suspended?: boolean;
  unconfirmed?: boolean;
}

export interface Membership {
  want: string;
  given: string;
  updated: string;
  read?: number;
  private?: any;
}

export interface Message {
  from: string;
  ts: string;
  seq: number;
  head?: any;
  content: any;
  hiddenFrom?: string[];
}

export class Topic {
  readonly members = new Map<string, Membership>();
  messages: Message[] = [];
  seq = 0;
  deletions = 0;
  public?: any;
  tags: string[] = [];
  /** What a kicked member had been given, which they get again on coming back. */
  readonly formerly = new Map<string, string>();
  /** When each former member's subscription ended. */
  readonly ended = new Map<string, string>();
  /** The two profiles of a private chat as they were when it was loaded. The server never updates these copies. */
  readonly loadedProfiles = new Map<string, any>();
  /** The time of the last message or change. */
  touched: string;
  isChannel = false;
  /** A file that the server does not hold was listed. */
  jammed = false;

  /** @param key A group's id, or the two ids of a private chat with a space between. */
  constructor(
    readonly key: string,
    readonly created: string,
  ) {
    this.touched = created;
  }

  get isGroup() {
    return this.key.startsWith('grp');
  }

  nameFor(user: string) {
    return this.isGroup ? this.key : this.key.split(' ').find((id) => id !== user)!;
  }

  acs(user: string) {
    const { want = '', given = '' } = this.members.get(user) ?? {};
    const mode = [...want].filter((letter) => given.includes(letter)).join('');
    return { want, given, mode: mode || 'N' };
  }

  may(user: string, letter: string) {
    return this.acs(user).mode.includes(letter);
  }
}

/** One client's session, on a socket or in this process. */
export class Peer {
  greeted = false;
  user?: User;
  onMe = false;
  query = '';
  /** Topic → the user that this session is in it as. */
  readonly attached = new Map<Topic, string>();

  constructor(
    readonly send: (frame: any) => void,
    readonly close: () => void = () => undefined,
  ) {}
}

export const newId = (prefix: string) => prefix + randomBytes(8).toString('base64url');

export class World {
  readonly users = new Map<string, User>();
  readonly topics = new Map<string, Topic>();
  readonly tokens = new Map<string, User>();
  readonly files = new Map<string, { bytes: Buffer; type: string; movedTo?: string; used?: boolean }>();
  readonly peers = new Set<Peer>();
  limits = { maxMessageSize: 131_072, maxFileUploadSize: 8_388_608 };
  /** In seconds. */
  msgDelAge = 600;
  /** A new account must have an e-mail address, as on a server with the sample configuration. */
  demandsEmail = false;
  /** The ids that new groups get, before random ones. */
  readonly groupIds: string[] = [];
  private lastTime = 0;

  /** Never the same twice, so that what happened first is plain however fast a test runs. */
  now() {
    this.lastTime = Math.max(this.lastTime + 1, Date.now());
    return new Date(this.lastTime).toISOString();
  }

  addUser(name: string, more: Partial<User> = {}) {
    const login = more.login ?? name.toLowerCase();
    const user = {
      id: newId('usr'),
      login,
      password: 'open-sesame',
      public: { fn: name },
      tags: [`basic:${login}`],
    };
    this.users.set(more.id ?? user.id, Object.assign(user, more));
    return user as User;
  }

  issueToken(user: User) {
    const token = randomBytes(50).toString('base64');
    this.tokens.set(token, user);
    return token;
  }

  /** Marks the files that a request lists as being in use. */
  useFiles(refs: string[] = []) {
    for (const ref of refs) if (this.files.has(ref)) this.files.get(ref)!.used = true;
  }

  /** What the server does about an hour after an upload. */
  removeUnusedFiles() {
    for (const [ref, { used }] of this.files) if (!used) this.files.delete(ref);
  }

  isLoaded(topic: Topic) {
    return [...this.peers].some((peer) => peer.attached.has(topic));
  }

  keyOf(name: string, user: string) {
    return name.startsWith('usr') ? [name, user].sort().join(' ') : name;
  }

  /** Tells the sessions in a topic. `frame` gets the topic's name as each of them knows it. */
  tellTopic(topic: Topic, frame: (name: string, user: string) => object | false, except?: Peer) {
    for (const peer of this.peers) {
      const user = peer.attached.get(topic);
      const told = user && peer !== except && frame(topic.nameFor(user), user);
      if (told) peer.send(told);
    }
  }

  /** Tells a user on `me`; with `unlessIn`, only the sessions that are not in that topic. */
  tellMe(user: string, code: string, body: object, unlessIn?: Topic) {
    for (const peer of this.peers) {
      const skipped = unlessIn && peer.attached.has(unlessIn);
      if (peer.onMe && peer.user?.id === user && !skipped) peer.send({ [code]: { topic: 'me', ...body } });
    }
  }

  /** Detaches a user's sessions, and tells them unless `params` is absent. */
  evict(topic: Topic, user: string, params?: { unsub: boolean }) {
    for (const peer of this.peers) {
      if (peer.attached.get(topic) !== user) continue;
      peer.attached.delete(topic);
      if (params) peer.send({ ctrl: { topic: topic.nameFor(user), params, code: 205, text: 'evicted' } });
    }
  }

  evictAccount(user: User) {
    for (const peer of this.peers) {
      if (peer.user !== user) continue;
      peer.send({ ctrl: { code: 205, text: 'evicted' } });
      peer.close();
    }
  }
}
