import { asRecord, asString } from '../../util/json.js';
import type { KeyValueState } from '../../util/key-value-state.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { originOf, type Credentials } from './credentials.js';
import { bareJid, Directory } from './directory.js';
import { rowsOf } from './odata.js';
import { Rest } from './rest.js';
import type { Rooms } from './rooms.js';

/** Who the bot is on Ryver. */
export interface Self {
  id: number;
  jid: string;
  username: string;
  name: string;
}

/** What all parts of the adapter share for one account, through any number of links. */
export class Session {
  readonly context: AdapterContext;
  readonly origin: string;
  readonly rest: Rest;
  readonly directory: Directory;
  /** An integration token gets no socket. */
  readonly hasRealtime: boolean;
  readonly maxLength: number;
  /** Those of the latest link, if it has a socket. */
  rooms?: Rooms;
  /** Who the bot is, once Ryver has said so. */
  identity?: Self;
  private readonly updates = new Map<string, Promise<unknown>>();
  private link?: Link;

  constructor(credentials: Credentials, context: AdapterContext) {
    const { username, password, token } = credentials;
    const secret = token ?? Buffer.from(`${username}:${password}`).toString('base64');
    context.addSecret(secret);
    this.origin = originOf(credentials);
    this.context = { ...context, state: stateOf(this.origin, context.state) };
    this.rest = new Rest({
      origin: this.origin,
      authorization: `${token ? 'Bearer' : 'Basic'} ${secret}`,
      clock: context.clock,
      onRefused: (error) => this.link?.fail(error),
    });
    this.directory = new Directory(this.rest, this.context);
    this.hasRealtime = !token;
    this.maxLength = credentials.max_message_length;
  }

  /** Ties background work to this link. */
  attach(link: Link): void {
    this.link = link;
    this.directory.keepFresh(link);
  }

  async self(): Promise<Self> {
    return this.identity ?? (await this.fetchIdentity(this.rest)).self;
  }

  /** Asks Ryver who the bot is and which rooms it is in, and makes sure that the directory has them all. */
  async fetchIdentity(rest: Rest): Promise<{ self: Self; rooms: string[] }> {
    const { directory } = this;
    const info = await rest.info();
    const me = asRecord(info.me);
    const named = [info.forums, info.teams ?? info.workrooms, info.users].flatMap(jidsIn);
    await directory.loadMissing();
    directory.noteUsed(named);
    await directory.reloadFor(named);
    const entry = directory.byId('users', me.id) ?? directory.byJid(me.jid);
    const self = (this.identity = {
      id: entry?.id ?? Number(me.id),
      jid: bareJid(me.jid) || (entry?.jid ?? ''),
      username: asString(me.username) || asString(entry?.record.username),
      name: entry?.name ?? asString(me.displayName),
    });
    return { self, rooms: this.roomsIn(info) };
  }

  async fetchRooms(link: Link): Promise<string[]> {
    return this.roomsIn(await this.rest.within(link.signal).info());
  }

  /**
   * Changes fields that Ryver takes only together with their neighbours. The record is fetched first, and updates
   * of one record take turns, so that none undoes another.
   */
  async update<Fields>(path: string, change: (current: Fields) => object): Promise<void> {
    const write = async (): Promise<void> => this.rest.patch(path, change(await this.rest.get(path)));
    const update = (this.updates.get(path) ?? Promise.resolve()).then(write, write);
    this.updates.set(path, update);
    try {
      await update;
      this.directory.markStale();
    } finally {
      if (this.updates.get(path) === update) this.updates.delete(path);
    }
  }

  /** Where the reply to `Ryver.Info()` lists no rooms, the bot is taken to be in all that it can see. */
  private roomsIn(info: Record<string, unknown>): string[] {
    const listed = [info.forums, info.teams ?? info.workrooms];
    if (listed.some(Boolean)) return listed.flatMap(jidsIn);
    return jidsIn([...this.directory.entries('forums'), ...this.directory.entries('workrooms')]);
  }
}

function jidsIn(list: unknown): string[] {
  return rowsOf(list)
    .map(({ jid }) => bareJid(jid))
    .filter(Boolean);
}

/** Ids mean nothing in another organisation, so an account that is pointed at one starts afresh. */
function stateOf(origin: string, state: KeyValueState): KeyValueState {
  return {
    get: (key) => state.get(`${origin} ${key}`),
    set: (key, value) => state.set(`${origin} ${key}`, value),
    delete: (key) => state.delete(`${origin} ${key}`),
  };
}
