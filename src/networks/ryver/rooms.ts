import { sleep } from '../../util/clock.js';
import { messageOf } from '../../util/errors.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { partOf } from './payloads.js';

/** Ryver may not announce every change of membership. */
const REFRESH_INTERVAL_MS = 3_600_000;
const RETRY_INTERVAL_MS = 30_000;

/**
 * Sends `team_join` for each of the bot's rooms, for the life of one link. Ryver's description of its socket asks
 * for that before a room's messages come, though newer clients do without.
 */
export class Rooms {
  private joined = new Set<string>();
  private readonly leaving = new Set<string>();
  private sending: Promise<unknown> = Promise.resolve();
  private wake = new AbortController();

  constructor(
    private readonly context: AdapterContext,
    private readonly link: Link,
    private readonly fetchRooms: () => Promise<string[]>,
    private readonly nameOf: (jid: string) => string | undefined,
  ) {
    link.onEnd(() => this.wake.abort());
  }

  /** Joins these rooms, and then those that the bot gains. It resolves when the link ends. */
  async keepJoined(first: string[]): Promise<void> {
    const { clock, log } = this.context;
    for (let rooms: string[] | undefined = first; !this.link.signal.aborted;) {
      if (rooms) this.update(rooms);
      await sleep(clock, rooms ? REFRESH_INTERVAL_MS : RETRY_INTERVAL_MS, this.wake.signal);
      if (this.link.signal.aborted) return;
      this.wake = new AbortController();
      rooms = await this.fetchRooms().catch((error: unknown) => {
        log.debug(`The bot's rooms could not be fetched: ${messageOf(error)}`);
        return undefined;
      });
    }
  }

  /** Fetches the bot's rooms again. Any number of calls during one fetch lead to one more. */
  refresh(): void {
    this.wake.abort();
  }

  join(jid: string): void {
    if (!jid || this.link.signal.aborted) return;
    this.joined.add(jid);
    const part = partOf({ kind: 'frame', frame: { type: 'team_join', to: jid }, optional: true });
    // One at a time, since the sender holds only so many parts. A join that fails is tried at the next refresh.
    this.sending = this.sending
      .then(() => (this.link.signal.aborted ? undefined : this.context.send([part])))
      .catch(() => this.joined.delete(jid));
  }

  /** Call it before the bot leaves a room of its own accord, so that this is not taken for a removal. */
  leave(jid: string): void {
    this.leaving.add(jid);
  }

  list(): { id: string; name: string }[] {
    return [...this.joined].map((id) => ({ id, name: this.nameOf(id) ?? id }));
  }

  private update(rooms: string[]): void {
    for (const room of this.list()) {
      if (rooms.includes(room.id) || this.leaving.delete(room.id)) continue;
      this.context.log.warn(`The bot is no longer in "${room.name}".`);
      this.context.roomRefused(room, 'The bot was removed, or the room was archived or deleted.');
    }
    for (const jid of rooms) if (!this.joined.has(jid)) this.join(jid);
    // A room that the bot has left is forgotten, so that it is joined again if the bot returns.
    this.joined = new Set(rooms);
  }
}
