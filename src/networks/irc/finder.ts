import { RefusedError } from '../../util/errors.js';
import type { Addressee } from './addressee.js';
import type { Features } from './features.js';
import { accountIn, isMask, isNick, nickIn, userHostOf } from './ids.js';
import type { Line } from './lines.js';
import type { IrcWhois } from './public-types.js';
import { NO_SUCH_NICK, readWhois } from './replies.js';
import { WHOX_FIELDS } from './roster.js';
import type { User, Users } from './users.js';

export type Query = { command: string; params: string[] };

/** Finds the nick that an addressee has now, on one link. */
export class Finder {
  constructor(
    private readonly users: Users,
    private readonly features: Features,
  ) {}

  /** Who it is, going by what the bot has seen. For someone who is not watched, that may be out of date. */
  candidate({ id, nick, key, userHost }: Addressee): User | undefined {
    const { users } = this;
    const original = users.withKey(key);
    if (nickIn(id) === undefined) {
      const fitting = isMask(id) ? users.withMask(id) : users.withId(id);
      if (original && fitting.includes(original)) return original;
      return fitting.findLast((user) => user.watchedSince !== undefined) ?? fitting.at(-1);
    }
    if (original || users.hasGone(key)) return original;
    const holder = users.withNick(nick!);
    return holder && (userHost === undefined || userHost === userHostOf(holder)) ? holder : undefined;
  }

  /** The commands that ask the server about them. The roster learns from the replies. */
  queriesFor(addressee: Addressee): Query[] {
    const { id, key } = addressee;
    const isAccount = nickIn(id) === undefined && !isMask(id);
    if (!isAccount && this.users.hasGone(key)) return [];
    const nick = this.candidate(addressee)?.nick ?? addressee.nick ?? id.split('!')[0]!;
    return [
      ...(isNick(nick) ? [{ command: 'WHOIS', params: [nick] }] : []),
      ...(isAccount && this.features.hasWhox ? [{ command: 'WHO', params: [id, `a${WHOX_FIELDS}`] }] : []),
    ];
  }

  /** Asks the server unless the bot has had them in sight all along. Throws `RefusedError` if they are not there. */
  async nickOf(addressee: Addressee, ask: (query: Query) => Promise<Line[]>): Promise<string> {
    const { id, nick, seenAt, userHost } = addressee;
    const user = this.candidate(addressee);
    const isByNick = nickIn(id) !== undefined;
    if (user?.watchedSince !== undefined && (!isByNick || user.watchedSince <= (seenAt ?? Infinity)))
      return user.nick;
    // Nothing is known of the person but the nick, so there is nothing to compare.
    if (isByNick && seenAt === undefined && userHost === undefined) return nick!;
    for (const query of this.queriesFor(addressee)) {
      const replies = await ask(query);
      const whois = readWhois(replies);
      if (whois && this.fits(whois, addressee)) return whois.nick;
      const row = replies.find(
        ({ command, params }) => command === '354' && this.features.same(accountIn(params[5]), id),
      );
      if (row) return row.params[4]!;
    }
    throw new RefusedError(explainAbsence(id), NO_SUCH_NICK);
  }

  private fits(whois: IrcWhois, { id, userHost, seenAt = Infinity }: Addressee): boolean {
    if (isMask(id)) return this.users.matches(whois, id);
    if (nickIn(id) === undefined) return this.features.same(whois.account ?? undefined, id);
    return (
      (userHost ?? userHostOf(whois)) === userHostOf(whois) && (whois.connectedAt?.getTime() ?? 0) <= seenAt
    );
  }
}

function explainAbsence(id: string): string {
  if (isMask(id)) return `Nobody who matches ${id} was found.`;
  return nickIn(id) === undefined
    ? `Nobody was found logged in to the account ${id}. To write to whoever has that nick, use "~${id}".`
    : `The person who was ${nickIn(id)} has left, or the nick's holder cannot be shown to be the same person.`;
}
