import { messageOf } from '../../util/errors.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { reconnectCommand } from '../stored-stop.js';
import type { Features } from './features.js';

interface WantedRoom {
  name: string;
  key?: string;
}

function readEntry(entry: string): WantedRoom {
  const [name = '', key] = entry.split(' ');
  return { name, key };
}

/** The rooms that the bot should be in. It outlives the links, and joins them after each login. */
export class Membership {
  // A list and not a map, since the rule for folding names is known only after the login.
  private wanted: WantedRoom[];
  private joining: WantedRoom[] = [];
  private link?: Link;

  constructor(
    private configured: readonly string[],
    private readonly features: Features,
    private readonly context: AdapterContext,
  ) {
    this.wanted = configured.map(readEntry);
  }

  get isJoiningAny(): boolean {
    return this.joining.length > 0;
  }

  isJoining(room: string): boolean {
    return this.joining.some(({ name }) => this.features.same(name, room));
  }

  joinAll(link: Link): void {
    this.link = link;
    this.joining = [];
    for (const room of this.wanted) this.join(room, link);
  }

  /** Joins the rooms that are new in the list or have a new key, and leaves those that are gone from it. */
  configure(entries: readonly string[]): void {
    const link = this.link?.signal.aborted === false ? this.link : undefined;
    const rooms = entries.map(readEntry);
    for (const { name } of this.configured.map(readEntry)) {
      if (rooms.some((room) => this.features.same(room.name, name))) continue;
      this.remove(name);
      if (!link) continue;
      this.context.send([{ payload: { command: 'PART', params: [name] } }]).then(
        () => this.context.log.info(`Left ${name}.`),
        (error: unknown) => this.context.log.debug(`Could not leave ${name}: ${messageOf(error)}`),
      );
    }
    for (const room of entries.filter((entry) => !this.configured.includes(entry)).map(readEntry)) {
      this.add(room.name, room.key);
      if (link) this.join(room, link);
    }
    this.configured = entries;
  }

  /** The bot stays out, since coming straight back is what gets a bot banned. */
  kicked(room: string, by: string, reason: string): void {
    const { context } = this;
    context.log.warn(
      `${by} kicked the bot from ${room} (${reason}). ` +
        `It stays out until a restart or ${reconnectCommand(context.account)}.`,
    );
    context.roomRefused({ id: room }, `${by} kicked the bot (${reason}).`);
  }

  /** Without a `key`, the one that is known stays. */
  add(name: string, key?: string): void {
    const known = this.wanted.find((room) => this.features.same(room.name, name));
    if (!known) this.wanted.push({ name, key });
    else if (key) known.key = key;
  }

  remove(name: string): void {
    this.wanted = this.wanted.filter((room) => !this.features.same(room.name, name));
  }

  private join(room: WantedRoom, link: Link): void {
    this.joining.push(room);
    const params = room.key ? [room.name, room.key] : [room.name];
    void this.context
      .send([{ payload: { command: 'JOIN', params } }])
      .catch((error: unknown) => {
        if (link.signal.aborted) return;
        this.context.log.warn(`Cannot join ${room.name}. ${messageOf(error)}`);
        this.context.roomRefused({ id: room.name }, messageOf(error));
      })
      .finally(() => {
        if (!link.signal.aborted) this.joining = this.joining.filter((other) => other !== room);
      });
  }
}
