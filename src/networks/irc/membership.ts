import { messageOf } from '../../util/errors.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import type { Features } from './features.js';

interface WantedRoom {
  name: string;
  key?: string;
}

/** The rooms that the bot should be in. It outlives the links, and joins them after each login. */
export class Membership {
  // A list and not a map, since the rule for folding names is known only after the login.
  private wanted: WantedRoom[];
  private joining: WantedRoom[] = [];

  constructor(
    entries: string[],
    private readonly features: Features,
    private readonly context: AdapterContext,
  ) {
    this.wanted = entries.map((entry) => entry.split(' ')).map(([name = '', key]) => ({ name, key }));
  }

  get isJoiningAny(): boolean {
    return this.joining.length > 0;
  }

  isJoining(room: string): boolean {
    return this.joining.some(({ name }) => this.features.same(name, room));
  }

  joinAll(link: Link): void {
    this.joining = [...this.wanted];
    for (const room of this.wanted) {
      const params = room.key ? [room.name, room.key] : [room.name];
      void this.context
        .send([{ payload: { command: 'JOIN', params } }])
        .catch((error: unknown) => {
          if (!link.signal.aborted) this.context.log.warn(`Cannot join ${room.name}. ${messageOf(error)}`);
        })
        .finally(() => {
          if (!link.signal.aborted) this.joining = this.joining.filter((other) => other !== room);
        });
    }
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
}
