import type { Account } from '../accounts/account.js';
import type { Person } from '../api/chat.js';
import { settlesWithin, type Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';

const LOGIN_TIMEOUT_MS = 30_000;

/** `bot.self()`. A module's `start` runs before the logins, so it waits for the first. */
export async function ownIdentity(account: Account, clock: Clock): Promise<Person> {
  await settlesWithin(clock, LOGIN_TIMEOUT_MS, account.firstLogin);
  const self = account.adapter.self();
  if (self) return self;
  throw new RefusedError(
    `The account "${account.name}" has not logged in, so the bot does not know who it is there. ` +
      'Ask again after the next "ready".',
  );
}
