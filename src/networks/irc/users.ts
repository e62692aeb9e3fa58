import { randomBytes } from 'node:crypto';
import type { Features } from './features.js';
import { matchesMask, nickIn, userHostOf } from './ids.js';
import type { Source } from './lines.js';

const MAX_UNWATCHED_USERS = 2000;

/** One connection to the server, as far as the bot can tell. */
export interface User extends Partial<Source> {
  /** Stays the same through nick changes. */
  readonly key: string;
  nick: string;
  account?: string;
  /** The rooms shared with the bot, by folded name, and the user's modes in each. */
  readonly rooms: Map<string, Set<string>>;
  /** Since when the user shares a room with the bot. Only then does the server report a nick change or a quit. */
  watchedSince?: number;
}

/** The people whom the bot knows of on one link, by nick, key and account. */
export class Users {
  private readonly byNick = new Map<string, User>();
  private readonly byKey = new Map<string, User>();
  private readonly byAccount = new Map<string, Set<User>>();
  /** Oldest first. Nothing tells the bot when these leave, so they are limited in number. */
  private readonly unwatched = new Set<User>();
  private readonly keyPrefix = `${randomBytes(6).toString('hex')}:`;
  private keysGiven = 0;

  constructor(private readonly features: Features) {}

  withNick(nick: string): User | undefined {
    return this.byNick.get(this.features.fold(nick));
  }

  withKey(key: string | undefined): User | undefined {
    return this.byKey.get(key ?? '');
  }

  /** Several connections can be logged in to one account. */
  withId(id: string): User[] {
    const nick = nickIn(id);
    if (nick === undefined) return [...(this.byAccount.get(this.features.fold(id)) ?? [])];
    const user = this.withNick(nick);
    return user ? [user] : [];
  }

  withMask(mask: string): User[] {
    return [...this.byNick.values()].filter((user) => this.matches(user, mask));
  }

  matches(user: Pick<User, 'nick' | 'user' | 'host'>, mask: string): boolean {
    const { features } = this;
    const userHost = userHostOf(user);
    return (
      userHost !== undefined && matchesMask(features.fold(mask), features.fold(`${user.nick}!${userHost}`))
    );
  }

  /** Whether the key was given on this link, to someone who has since gone. */
  hasGone(key: string | undefined): boolean {
    return key !== undefined && key.startsWith(this.keyPrefix) && !this.byKey.has(key);
  }

  /** Gives the holder of a nick. An unwatched nick that comes with another user or host has changed hands. */
  see({ nick, user, host }: Partial<Source> & { nick: string }): User {
    let known = this.withNick(nick);
    if (known && known.watchedSince === undefined && (known.user !== user || known.host !== host)) {
      this.remove(known);
      known = undefined;
    }
    if (!known) {
      known = { key: this.keyPrefix + ++this.keysGiven, nick, rooms: new Map() };
      this.byNick.set(this.features.fold(nick), known);
      this.byKey.set(known.key, known);
    }
    Object.assign(known, { nick }, host !== undefined && { user, host });
    if (known.watchedSince === undefined) this.setWatched(known, undefined);
    return known;
  }

  setWatched(user: User, since: number | undefined): void {
    user.watchedSince = since;
    this.unwatched.delete(user);
    if (since === undefined) this.unwatched.add(user);
    if (this.unwatched.size > MAX_UNWATCHED_USERS) this.remove(this.unwatched.values().next().value!);
  }

  setAccount(user: User, account: string | undefined): void {
    if (user.account === account) return;
    this.unlistAccount(user);
    user.account = account;
    if (account === undefined) return;
    const id = this.features.fold(account);
    this.byAccount.set(id, (this.byAccount.get(id) ?? new Set<User>()).add(user));
  }

  rename(user: User, nick: string): void {
    const formerHolder = this.withNick(nick);
    if (formerHolder && formerHolder !== user) this.remove(formerHolder);
    this.byNick.delete(this.features.fold(user.nick));
    this.byNick.set(this.features.fold(nick), user);
    user.nick = nick;
  }

  remove(user: User): void {
    if (!this.byKey.delete(user.key)) return;
    this.byNick.delete(this.features.fold(user.nick));
    this.unwatched.delete(user);
    this.unlistAccount(user);
  }

  inRoom(room: string): User[] {
    const id = this.features.fold(room);
    return [...this.byNick.values()].filter((user) => user.rooms.has(id));
  }

  private unlistAccount(user: User): void {
    const id = this.features.fold(user.account ?? '');
    const sharing = this.byAccount.get(id);
    if (sharing?.delete(user) && sharing.size === 0) this.byAccount.delete(id);
  }
}
