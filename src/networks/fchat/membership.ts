import { messageOf, RefusedError } from '../../util/errors.js';
import type { AdapterContext, Inbound } from '../adapter.js';
import type { Link } from '../link.js';
import { commandPart } from './compose.js';
import { ROOM_REMEDIES } from './server-errors.js';

/** The rooms that the bot should be in: those configured or joined since, less those it left or was put out of. */
export class Membership {
  /** Room ids, keyed by their lower-case form. */
  private readonly wanted: Map<string, string>;
  private joining = new Set<string>();

  constructor(
    configured: string[],
    private readonly context: AdapterContext,
  ) {
    this.wanted = new Map(configured.map((id) => [id.toLowerCase(), id]));
  }

  isJoining(id: string): boolean {
    return this.joining.has(id.toLowerCase());
  }

  /** Call it when the server has accepted or refused a `JCH`. */
  finishJoin(id: string): void {
    this.joining.delete(id.toLowerCase());
  }

  /** Each room is a message of its own, so that one refusal does not drop the rest. */
  joinAll(link: Link): void {
    const joining = new Set(this.wanted.keys());
    this.joining = joining;
    for (const [key, id] of this.wanted) {
      this.context.send([commandPart('JCH', { channel: id })]).catch((error: unknown) => {
        joining.delete(key);
        if (link.signal.aborted) return;
        const remedy = error instanceof RefusedError ? ROOM_REMEDIES.get(error.status ?? 0) : undefined;
        if (remedy) this.wanted.delete(key);
        const next = remedy ? `${remedy} Then restart the bot.` : 'It is tried again after the next login.';
        this.context.log.warn(`Could not join the room "${id}". ${messageOf(error)} ${next}`);
      });
    }
  }

  /** Applies a frame which says that the bot joined a room, left it or was removed from it. */
  update({ code, chat, sender }: Inbound): void {
    if (!chat) return;
    if (code === 'JCH') {
      this.wanted.set(chat.id.toLowerCase(), chat.id);
      this.context.log.info(`Joined the room "${chat.name}".`);
    } else if (this.wanted.delete(chat.id.toLowerCase()) && code !== 'LCH') {
      this.context.log.warn(
        `${sender?.name ?? 'An op'} put the bot out of the room "${chat.name}". It stays out until it is restarted.`,
      );
    }
  }
}
