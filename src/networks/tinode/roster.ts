import type { TinodeAccess, TinodeSubscription } from './protocol.js';

type Access = { want: string; given: string };

const NONE: Access = { want: '', given: '' };

/** A group's members and their permissions. */
export class Roster {
  private members = new Map<string, Access>();

  replace(subscriptions: TinodeSubscription[]): void {
    this.members = new Map(
      subscriptions.map(({ user = '', acs = {} }) => [
        user,
        // Without the permission S, the bot sees who is a member but not what ordinary members may do.
        { want: acs.want ?? acs.mode ?? 'J', given: acs.given ?? acs.mode ?? 'J' },
      ]),
    );
  }

  may(user: string, permission: string): boolean {
    const { want, given } = this.members.get(user) ?? NONE;
    return want.includes(permission) && given.includes(permission);
  }

  /** Applies a `pres acs`, and returns the kind of frame that modules get for it. */
  change(user: string, change: TinodeAccess): 'join' | 'leave' | 'other' {
    const wasMember = this.may(user, 'J');
    const { want, given } = this.members.get(user) ?? NONE;
    const access = { want: applyChange(want, change.want), given: applyChange(given, change.given) };
    if (access.want || access.given) this.members.set(user, access);
    else this.members.delete(user);
    if (this.may(user, 'J')) return wasMember ? 'other' : 'join';
    return wasMember ? 'leave' : 'other';
  }
}

/** A change is a whole new mode, or letters to add and remove, as in `+A-WS`. */
function applyChange(mode: string, change = ''): string {
  const letters = new Set(change === '' || /^[+-]/.test(change) ? mode : '');
  let adding = true;
  for (const letter of change) {
    if (letter === '+' || letter === '-') adding = letter === '+';
    else if (!adding) letters.delete(letter);
    else if (letter !== 'N') letters.add(letter);
  }
  return [...letters].join('');
}
