import { messageOf } from '../../util/errors.js';
import { asArray, asRecord, asString } from '../../util/json.js';
import type { Link } from '../link.js';
import { at, literal } from './odata.js';
import type { Session } from './session.js';
import type { Member } from './types/records.js';

const ROOM_ADMIN = 'ROLE_TEAM_ADMIN';
const MAX_AGE_MS = 5 * 60_000;

/** Who moderates: the organisation's admins everywhere, and a forum's or team's own admins there. */
export class Moderators {
  private readonly rooms = new Map<string, { askedAt: number; admins: Set<unknown> }>();

  constructor(private readonly session: Session) {}

  has(username: string, jid: string): boolean {
    const wanted = username.toLowerCase();
    const users = this.session.directory.entries('users');
    const user = users.find(({ record }) => asString(record.username).toLowerCase() === wanted);
    if (!user) return false;
    return (
      asArray(user.record.roles).includes('ROLE_ADMIN') || Boolean(this.rooms.get(jid)?.admins.has(user.id))
    );
  }

  /** Fetches a room's admins unless that was tried lately. It never rejects. */
  async refresh(jid: string, link: Link): Promise<void> {
    const { context, directory, rest } = this.session;
    const room = directory.byJid(jid);
    const known = this.rooms.get(jid) ?? { askedAt: -Infinity, admins: new Set() };
    if (!room || room.collection === 'users' || context.clock.monotonic() - known.askedAt < MAX_AGE_MS)
      return;
    known.askedAt = context.clock.monotonic();
    this.rooms.set(jid, known);
    const query = { $expand: 'member', $filter: `(role eq ${literal(ROOM_ADMIN)})` };
    const members = rest.within(link.signal).list<Member>(`${at(room.collection, room)}/members`, query);
    try {
      const admins = new Set();
      for await (const { role, member } of members) if (role === ROOM_ADMIN) admins.add(asRecord(member).id);
      known.admins = admins;
    } catch (error) {
      if (link.signal.aborted) known.askedAt = -Infinity;
      else context.log.debug(`The admins of ${room.name} could not be fetched: ${messageOf(error)}`);
    }
  }
}
