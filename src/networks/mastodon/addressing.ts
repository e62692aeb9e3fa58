// Works out the recipient, visibility and parent of a status that the bot writes.
import type { ChatRef, Person } from '../../api/chat.js';
import { RefusedError } from '../../util/errors.js';
import type { Outgoing } from '../adapter.js';
import type { Visibility } from './entities.js';
import type { Quirks } from './software.js';

export const VISIBILITIES = ['public', 'unlisted', 'private', 'direct'] as const;

/** Where a status goes. Stored with messages that wait, as their `replyContext`. */
export type Addressing = {
  /** The widest visibility that the status may have. Without one, the account's default applies. */
  visibility?: Visibility;
  /** The `acct` that every part starts by mentioning. */
  to?: string;
  /** That person's account id, where it is known. */
  toId?: string;
  /** The id of the status that it replies to. */
  parent?: string;
  /** The parent's content warning. */
  warning?: string;
  /** The parent must not leave its instance, so neither may the reply. */
  localOnly?: boolean;
};

/** Other servers have more visibilities than Mastodon. Those count as `direct`, so that a reply reveals nothing. */
export function readVisibility(value: unknown, quirks: Quirks = {}): Visibility {
  if (value === 'private' && quirks.directAsPrivate) return 'direct';
  return VISIBILITIES.find((known) => known === value) ?? 'direct';
}

export function narrower(a: Visibility, b: Visibility): Visibility {
  return VISIBILITIES.indexOf(a) > VISIBILITIES.indexOf(b) ? a : b;
}

export function isAcct(text: string): boolean {
  return /^\w[\w.-]*(@[\p{L}\p{N}_.-]+(:\d+)?)?$/u.test(text);
}

export function readAcct(user: string): string {
  const acct = user.replace(/^@/, '');
  if (isAcct(acct)) return acct;
  throw new RefusedError('A Mastodon user is "name" or "name@domain", as in msg.sender.id.');
}

/**
 * A chat is one person at one level of privacy. The level is in the id, so that a stored chat still knows it.
 * Public and unlisted are one level, since a public thread turns unlisted with the bot's first reply.
 */
export function chatWith(person: Person, visibility: Visibility): ChatRef {
  const level = visibility === 'unlisted' ? 'public' : visibility;
  return { id: `${level}:${person.id}`, name: `@${person.id}`, direct: visibility === 'direct' };
}

export function addressingOf({ target, inReplyTo }: Outgoing): Addressing {
  if (inReplyTo?.context) return inReplyTo.context as Addressing;
  if ('user' in target) return { visibility: 'direct', to: readAcct(target.user) };
  if ('room' in target) {
    const visibility = readVisibility(target.room);
    if (visibility !== 'direct') return { visibility };
    throw new RefusedError(
      'Mastodon has no rooms. To post on the bot\'s own timeline, use the room "public", "unlisted" or "private".',
    );
  }
  const [, level, to = ''] = /^(public|private|direct):(.*)$/.exec(target.chat.id) ?? [];
  if (!isAcct(to)) throw new RefusedError('That is not a Mastodon chat. Use a msg.chat, or { user }.');
  // `private` would show it to the bot's followers, who were not in that conversation.
  return { visibility: level === 'public' && !target.chat.direct ? 'unlisted' : 'direct', to };
}
