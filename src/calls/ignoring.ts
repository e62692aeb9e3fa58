// The daemon's end of `bot.admin.ignore` and `unignore`, which take a person as people would name them.
import type { Account } from '../accounts/account.js';
import type { IgnoredPerson, IgnoreRefusal, Person } from '../api/chat.js';
import { POSITIVE_DURATION, secondsOf } from '../commands/duration.js';
import type { Who } from '../protocol/calls.js';
import { RefusedError } from '../util/errors.js';
import { normalForm } from '../util/normal-form.js';

const MAX_NAME_CHARS = 300;
const MAX_LISTED_IDS = 5;

/** A refusal that a module can tell from the others by its `code`, and so explain in the chat's language. */
class IgnoreError extends RefusedError {
  constructor(
    readonly code: IgnoreRefusal,
    message: string,
  ) {
    super(message);
  }
}

/** @param speakers The people who have spoken lately. */
export function ignore(account: Account, who: Who, time: unknown, speakers: Person[]): IgnoredPerson {
  const seconds = time === undefined ? undefined : secondsOf(time);
  if (seconds !== undefined && !(seconds > 0))
    throw new RefusedError(`The time to ignore somebody for must be ${POSITIVE_DURATION}.`);
  const text = textOf(who);
  const identified = identify(account, text);
  const known = [...speakers, ...identified.filter(({ name }) => name !== undefined)];
  const unseen = identified.find(({ name }) => name === undefined);
  // A mention gives an id, so it must not be taken for the name that somebody else has chosen.
  const person = choose(account, text, identified, known, who.isMention && unseen) ?? unseen;
  if (!person) {
    throw new IgnoreError(
      'unknown',
      `The bot knows nobody called "${text}", and that is no user id on ${account.network}. Give their id.`,
    );
  }
  if (account.isAdmin(person.id))
    throw new IgnoreError('admin', `${person.id} is an admin, and cannot be ignored.`);
  return account.ignoreList.add(person, seconds);
}

/** Says whether the person was on the list. */
export function unignore(account: Account, who: Who): boolean {
  const text = textOf(who);
  const entry = choose(account, text, identify(account, text), account.ignoreList.list());
  if (entry) account.ignoreList.delete(entry.id);
  return entry !== undefined;
}

function textOf({ text }: Who): string {
  if (typeof text === 'string' && text.trim() && text.length <= MAX_NAME_CHARS) return text.trim();
  throw new RefusedError("Give the person's id or name as text, such as msg.sender.id.");
}

function identify({ adapter }: Account, text: string): IgnoredPerson[] {
  const bare = text.replace(/^@(?=.)/, '');
  return adapter.findPeople?.(bare) ?? [{ id: bare }];
}

/** Finds the one of `people` who is meant. An id comes first, and then `beforeNames`, since anyone can choose a name. */
function choose(
  account: Account,
  text: string,
  identified: IgnoredPerson[],
  people: IgnoredPerson[],
  beforeNames?: IgnoredPerson | false,
): IgnoredPerson | undefined {
  const withId = (id?: string): IgnoredPerson | undefined =>
    id === undefined ? undefined : people.find((person) => account.fold(person.id) === account.fold(id));
  const bare = text.replace(/^@/, '');
  const exact =
    withId(text) ??
    withId(bare) ??
    withId(identified.find(({ name }) => !name)?.id) ??
    (beforeNames || undefined);
  if (exact) return exact;
  const wanted = [text, bare].map(normalForm);
  const named = [
    ...people.filter(({ name }) => name !== undefined && wanted.includes(normalForm(name))),
    ...identified.flatMap(({ id }) => withId(id) ?? []),
  ];
  const ids = [...new Set(named.map(({ id }) => id))];
  if (ids.length <= 1) return named[0];
  const listed = ids.slice(0, MAX_LISTED_IDS).join(', ');
  throw new IgnoreError('ambiguous', `"${text}" fits ${ids.length} people, such as ${listed}. Give an id.`);
}
