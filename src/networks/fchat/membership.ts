import { messageOf, RefusedError } from '../../util/errors.js';
import type { AdapterContext, Inbound } from '../adapter.js';
import type { Link } from '../link.js';
import { reconnectCommand } from '../stored-stop.js';
import { commandPart } from './compose.js';
import { ROOM_REMEDIES } from './server-errors.js';

const REMOVALS: Record<string, string> = {
  CKU: 'kicked the bot',
  CBU: 'banned the bot',
  CTU: 'timed the bot out',
};

/** The rooms that the bot should be in: those configured or joined since, less those it left or was put out of. */
export class Membership {
  /** Room ids, keyed by their lower-case form. */
  private readonly wanted: Map<string, string>;
  private joining = new Set<string>();
  private link?: Link;

  constructor(
    private configured: readonly string[],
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

  joinAll(link: Link): void {
    this.link = link;
    this.joining = new Set();
    for (const id of this.wanted.values()) this.join(id, link);
  }

  /** Joins the rooms that are new in the list, and leaves those that are gone from it. */
  configure(rooms: readonly string[]): void {
    const missingFrom = (list: readonly string[]) => (id: string) =>
      !list.some((other) => other.toLowerCase() === id.toLowerCase());
    const link = this.link?.signal.aborted === false ? this.link : undefined;
    for (const id of this.configured.filter(missingFrom(rooms))) {
      if (!this.wanted.delete(id.toLowerCase()) || !link) continue;
      this.context.send([commandPart('LCH', { channel: id })]).then(
        () => this.context.log.info(`Left the room "${id}".`),
        (error: unknown) => this.context.log.debug(`Could not leave "${id}": ${messageOf(error)}`),
      );
    }
    for (const id of rooms.filter(missingFrom(this.configured))) {
      this.wanted.set(id.toLowerCase(), id);
      if (link) this.join(id, link);
    }
    this.configured = rooms;
  }

  /** Applies a frame which says that the bot joined a room, left it or was removed from it. */
  update({ code, chat, sender }: Inbound): void {
    if (!chat) return;
    if (code === 'JCH') {
      this.wanted.set(chat.id.toLowerCase(), chat.id);
      this.context.log.info(`Joined the room "${chat.name}".`);
    } else if (this.wanted.delete(chat.id.toLowerCase()) && code !== 'LCH') {
      const by = sender?.name ?? 'An op';
      this.context.log.warn(
        `${by} put the bot out of the room "${chat.name}". It stays out until a restart or ${this.reconnect}.`,
      );
      this.context.roomRefused(chat, `${by} ${REMOVALS[code]}.`);
    }
  }

  private get reconnect(): string {
    return reconnectCommand(this.context.account);
  }

  /** Each room is a message of its own, so that one refusal does not drop the rest. */
  private join(id: string, link: Link): void {
    const { joining } = this;
    const key = id.toLowerCase();
    joining.add(key);
    this.context.send([commandPart('JCH', { channel: id })]).catch((error: unknown) => {
      joining.delete(key);
      if (link.signal.aborted) return;
      const remedy = error instanceof RefusedError ? ROOM_REMEDIES.get(error.status ?? 0) : undefined;
      if (remedy) this.wanted.delete(key);
      const next = remedy
        ? `${remedy} Then run ${this.reconnect}.`
        : 'It is tried again after the next login.';
      this.context.log.warn(`Could not join the room "${id}". ${messageOf(error)} ${next}`);
      this.context.roomRefused({ id }, messageOf(error));
    });
  }
}
