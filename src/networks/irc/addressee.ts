// A message goes to a nick, which may change hands while it waits. So it is stored with a description of the person,
// and the nick is found only when its turn has come.
import type { Clock } from '../../util/clock.js';
import { RefusedError } from '../../util/errors.js';
import type { KeyValueState } from '../../util/key-value-state.js';
import { RecentMap } from '../../util/recent-map.js';
import type { Features } from './features.js';
import { accountIn, idOf, isMask, isNick, nickIn, userHostOf } from './ids.js';
import type { User, Users } from './users.js';

const MAX_CONTACTS = 500;
/** For this long after a private message, what is sent to that chat counts as a reply to it. */
const CONVERSATION_MS = 600_000;

/** Whom a command is for. It is stored in the outbox, so its shape is fixed. */
export type Addressee = {
  /** An account, a mask, or a nick with its `~`. */
  id: string;
  /** The nick that they last had. */
  nick?: string;
  /** Their `User.key`, which holds for one link. */
  key?: string;
  userHost?: string;
  /** When they were known to have that nick. Someone without an account who connected later is someone else. */
  seenAt?: number;
};

export function describeUser(user: User, seenAt: number): Addressee {
  const userHost = userHostOf(user);
  return { id: idOf(user), nick: user.nick, key: user.key, ...(userHost && { userHost }), seenAt };
}

/** Works out whom an id means. It remembers who last wrote in each private chat, also across restarts. */
export class Contacts {
  private readonly latest = new RecentMap<string, Addressee>(MAX_CONTACTS);

  constructor(
    private readonly features: Features,
    private readonly state: KeyValueState,
    private readonly clock: Clock,
  ) {
    for (const contact of state.get<Addressee[]>('contacts') ?? [])
      this.latest.set(features.fold(contact.id), contact);
  }

  remember(contact: Addressee): void {
    const id = this.features.fold(contact.id);
    const earlier = this.latest.get(id);
    this.latest.set(id, contact);
    if (earlier?.key !== contact.key || earlier?.nick !== contact.nick) {
      this.state.set('contacts', [...this.latest.values()]);
    }
  }

  /** The other side of a private chat: for a nick, that is who last wrote under it, and not whoever has it now. */
  inChat(id: string, users: Users | undefined): Addressee {
    const nick = nickIn(id);
    const contact = this.latest.get(this.features.fold(id));
    if (nick === undefined) return { id, ...(contact && { nick: contact.nick }) };
    if (!contact) return this.holderOf(id, users) ?? { id, nick };
    if (this.clock.now() - contact.seenAt! < CONVERSATION_MS) return contact;
    const user = users?.withKey(contact.key);
    if (user?.watchedSince !== undefined && user.watchedSince <= contact.seenAt!) return contact;
    // They may have connected again since, so the same nick, user and host are all that can be asked for.
    return { id, nick: user?.nick ?? nick, userHost: contact.userHost };
  }

  /** Whom a module means by `{ user: id }`: for a nick, its present holder. */
  named(id: string, users: Users | undefined): Addressee {
    return this.holderOf(id, users) ?? this.inChat(id, users);
  }

  private holderOf(id: string, users: Users | undefined): Addressee | undefined {
    const nick = nickIn(id);
    const user = nick === undefined ? undefined : users?.withNick(nick);
    return user?.watchedSince === undefined ? undefined : { ...describeUser(user, this.clock.now()), id };
  }
}

export function checkPersonId(id: string): string {
  const nick = nickIn(id);
  const isValid = isMask(id)
    ? /^[^\p{Cc} ,!@]+![^\p{Cc} ,!@]+@[^\p{Cc} ,!@]+$/u.test(id)
    : nick === undefined
      ? accountIn(id)
      : isNick(nick);
  if (isValid && id.length <= 200) return id;
  throw new RefusedError(
    `${JSON.stringify(id.slice(0, 100))} is not one person. Give msg.sender.id, an account's name, or "~nick".`,
  );
}
