import { asRecord, asString } from '../../util/json.js';
import type { KeyValueState } from '../../util/key-value-state.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { originOf, type Credentials } from './credentials.js';
import { bareJid, Directory } from './directory.js';
import { rowsOf } from './odata.js';
import { Rest } from './rest.js';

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
  private known?: Self;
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
  follow(link: Link): void {
    this.link = link;
    this.directory.keepFresh(link);
  }

  async self(): Promise<Self> {
    return this.known ?? (await this.introduce(this.rest)).self;
  }

  /** Asks Ryver who the bot is and which rooms it is in, and sees to it that the directory has them all. */
  async introduce(rest: Rest): Promise<{ self: Self; rooms: string[] }> {
    const { directory } = this;
    const info = await rest.info();
    const me = asRecord(info.me);
    const jidsIn = (list: unknown): string[] =>
      rowsOf(list)
        .map(({ jid }) => bareJid(jid))
        .filter(Boolean);
    const listed = [info.forums, info.teams ?? info.workrooms];
    const named = [...listed, info.users].flatMap(jidsIn);
    await directory.find(() => named.every((jid) => directory.byJid(jid)) || undefined);
    const entry = directory.byId('users', me.id) ?? directory.byJid(me.jid);
    const self = (this.known = {
      id: entry?.id ?? Number(me.id),
      jid: bareJid(me.jid) || (entry?.jid ?? ''),
      username: asString(me.username) || asString(entry?.record.username),
      name: entry?.name ?? asString(me.displayName),
    });
    const everyRoom = [...directory.entries('forums'), ...directory.entries('workrooms')];
    return { self, rooms: listed.some(Boolean) ? listed.flatMap(jidsIn) : jidsIn(everyRoom) };
  }
}

/** Ids mean nothing in another organisation, so an account that is pointed at one starts afresh. */
function stateOf(origin: string, state: KeyValueState): KeyValueState {
  return {
    get: (key) => state.get(`${origin} ${key}`),
    set: (key, value) => state.set(`${origin} ${key}`, value),
    delete: (key) => state.delete(`${origin} ${key}`),
  };
}
