import type { RoomStatus } from '../api/status.js';
import { RecentMap } from '../util/recent-map.js';

const MAX_REFUSED_ROOMS = 200;

/** What the status says of an account's rooms: those that the bot is in, and those that have refused it. */
export class Rooms {
  /** By folded id. */
  private readonly refused = new RecentMap<string, RoomStatus>(MAX_REFUSED_ROOMS);

  constructor(
    private readonly fold: (id: string) => string,
    private readonly joined: () => { id: string; name: string }[],
  ) {}

  refuse({ id, name = id }: { id: string; name?: string }, reason: string): void {
    this.refused.set(this.fold(id), { id, name, state: 'refused', reason });
  }

  /** Forgets the refusals of rooms that the bot has since got into. */
  refresh(): void {
    if (this.refused.size > 0) for (const { id } of this.joined()) this.refused.delete(this.fold(id));
  }

  /** Forgets the refusals of the rooms that these entries of `rooms` name. */
  forget(entries: readonly string[]): void {
    for (const id of [...this.refused.keys()])
      if (entries.some((entry) => `${this.fold(entry)} `.startsWith(`${id} `))) this.refused.delete(id);
  }

  clear(): void {
    this.refused.clear();
  }

  status(): RoomStatus[] {
    this.refresh();
    const joined = this.joined().map(({ id, name }): RoomStatus => ({ id, name, state: 'joined' }));
    return [...joined, ...this.refused.values()];
  }
}
