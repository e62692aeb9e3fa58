import type { IdReader } from '../id-reader.js';
import { isAcct } from './addressing.js';

/** A profile's address is not read, since its host need not be the domain in the account's name. */
export const readUser: IdReader = (entry) => {
  const id = entry.replace(/^@/, '');
  if (isAcct(id)) return { id };
  return {
    warning: 'is no account, so it matches nobody. Write "name", or "name@domain" for another instance',
  };
};

/** The form in which accounts are compared. People on the bot's own instance are written with or without its domain. */
export function comparableAcct(acct: string, origin: string): string {
  const [name = '', domain] = acct.toLowerCase().split('@');
  return domain === new URL(origin).host ? name : acct.toLowerCase();
}
