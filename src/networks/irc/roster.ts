import type { Clock } from '../../util/clock.js';
import type { Features } from './features.js';
import { accountIn } from './ids.js';
import { parseSource, type Line } from './lines.js';
import { Users, type User } from './users.js';

/** Marks the replies to the bot's own extended `WHO`, whose fields are the user, host, nick and account. */
const WHOX_TOKEN = '7';
export const WHOX_FIELDS = `%tuhna,${WHOX_TOKEN}`;

/** Who is where on one link. It follows the server's lines. */
export class Roster {
  readonly users: Users;
  /** The bot's rooms as the server spells them, by folded name. */
  readonly rooms = new Map<string, string>();

  constructor(
    /** The bot's present nick. */
    public nick: string,
    private readonly features: Features,
    private readonly capabilities: ReadonlySet<string>,
    private readonly clock: Clock,
  ) {
    this.users = new Users(features);
  }

  isSelf(nick: string | undefined): boolean {
    return this.features.same(nick, this.nick);
  }

  /** The room's name as the server spells it, if the bot is in it. */
  room(name: string): string | undefined {
    return this.rooms.get(this.features.fold(name));
  }

  modesOf(user: User, room: string): ReadonlySet<string> | undefined {
    return user.rooms.get(this.features.fold(room));
  }

  /** Ops count, and the ranks above them, but not half-ops. */
  isOp(user: User, room: string): boolean {
    const { modes } = this.features.ranks;
    return [...modes.slice(0, modes.indexOf('o') + 1)].some((mode) => this.modesOf(user, room)?.has(mode));
  }

  /** Gives the line's sender, with the account that the server vouches for at this moment. */
  senderOf({ source, command, params, tags }: Line): User | undefined {
    if (!source) return undefined;
    const { users, capabilities } = this;
    const user = users.see(source);
    const isTracked = user.watchedSince !== undefined && capabilities.has('account-notify');
    // Servers tag every message of someone who is logged in, but not every other line.
    const isTagged = capabilities.has('account-tag') && (command === 'PRIVMSG' || 'account' in tags);
    if (command === 'ACCOUNT') users.setAccount(user, accountIn(params[0]));
    else if (command === 'JOIN' && capabilities.has('extended-join'))
      users.setAccount(user, accountIn(params[1]));
    else if (isTagged) users.setAccount(user, accountIn(tags.account));
    else if (!isTracked) users.setAccount(user, undefined);
    return user;
  }

  update({ command, params }: Line, sender: User | undefined): void {
    if (!sender) return this.updateFromServer(command, params);
    const [first = '', second = ''] = params;
    switch (command) {
      case 'JOIN':
        if (this.isSelf(sender.nick)) this.rooms.set(this.features.fold(first), first);
        return this.enter(sender, first, []);
      case 'PART':
        return this.leave(sender, first);
      case 'QUIT':
        return this.users.remove(sender);
      case 'NICK':
        if (this.isSelf(sender.nick)) this.nick = first;
        return this.users.rename(sender, first);
      case 'CHGHOST':
        return void Object.assign(sender, { user: first, host: second });
      case 'KICK':
      case 'MODE':
        return this.updateFromServer(command, params);
    }
  }

  private updateFromServer(command: string, [first = '', ...rest]: string[]): void {
    const { users } = this;
    const [subject = '', second = '', third = '', fourth = '', fifth = ''] = rest;
    const known = users.withNick(subject);
    switch (command) {
      case 'KICK':
        return known && this.leave(known, first);
      case 'MODE':
        return this.changeModes(first, subject, rest.slice(1));
      case '353':
        return this.addNames(rest.at(-2) ?? '', rest.at(-1) ?? '');
      case '352':
        return void users.see({ user: second, host: third, nick: fifth });
      case '354':
        if (subject !== WHOX_TOKEN) return;
        return users.setAccount(users.see({ user: second, host: third, nick: fourth }), accountIn(fifth));
      case '311':
        // A 330 follows if they are logged in.
        if (known?.watchedSince !== undefined)
          return void users.see({ nick: subject, user: second, host: third });
        return users.setAccount(users.see({ nick: subject, user: second, host: third }), undefined);
      case '330':
        return known && users.setAccount(known, accountIn(second));
      case '401':
        if (known && known.watchedSince === undefined) users.remove(known);
    }
  }

  private addNames(room: string, names: string): void {
    if (!this.room(room)) return;
    const { modes, symbols } = this.features.ranks;
    for (const entry of names.split(' ').filter(Boolean)) {
      let length = 0;
      while (length < entry.length && symbols.includes(entry[length]!)) length++;
      const name = entry.slice(length);
      const user = this.users.see(parseSource(name) ?? { nick: name });
      // The list names no accounts, and one from before the user was watched may be another person's.
      if (user.watchedSince === undefined) this.users.setAccount(user, undefined);
      const ranks = [...entry.slice(0, length)].map((symbol) => modes.charAt(symbols.indexOf(symbol)));
      this.enter(user, room, ranks);
    }
  }

  private changeModes(room: string, changes: string, args: string[]): void {
    const { features } = this;
    let adding = true;
    for (const mode of changes) {
      if (mode === '+' || mode === '-') adding = mode === '+';
      else if (features.takesArgument(mode, adding)) {
        const argument = args.shift() ?? '';
        const user = features.ranks.modes.includes(mode) ? this.users.withNick(argument) : undefined;
        user?.rooms.get(features.fold(room))?.[adding ? 'add' : 'delete'](mode);
      }
    }
  }

  private enter(user: User, room: string, modes: string[]): void {
    if (!this.room(room)) return;
    user.rooms.set(this.features.fold(room), new Set(modes));
    this.users.setWatched(user, user.watchedSince ?? this.clock.now());
  }

  private leave(user: User, room: string): void {
    const id = this.features.fold(room);
    const isSelf = this.isSelf(user.nick);
    if (isSelf) this.rooms.delete(id);
    for (const member of isSelf ? this.users.inRoom(room) : [user]) {
      member.rooms.delete(id);
      if (member.rooms.size === 0) this.users.setWatched(member, undefined);
    }
  }
}
