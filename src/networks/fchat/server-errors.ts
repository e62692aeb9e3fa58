// What each ERR number means for the link. Any number not named here fails only the command that caused it.
import { FatalError } from '../../util/errors.js';

export const ERR = {
  syntax: 1,
  loginRefused: 4,
  tooSoon: 5,
  offline: 6,
  ignored: 20,
  alreadyInRoom: 28,
} as const;

/** The site's rules forbid reconnecting after these. Each has its remedy. */
const FATAL_ERRORS = new Map([
  [2, 'The server is full. Reconnect later.'],
  [9, 'The account is banned or timed out. Reconnect once that has ended.'],
  [
    30,
    'Too many characters are connected from this address, and a dropped link counts towards that limit for a while. ' +
      'Close one or wait a few minutes, then reconnect.',
  ],
  [31, 'The character logged in somewhere else. Close that chat or bot, then reconnect.'],
  [33, 'The server no longer accepts this way of logging in. Look for a newer Bulkhead.'],
  [39, 'The staff timed the bot out. Reconnect once the time-out has ended.'],
  [40, 'The staff kicked the bot. Find out why before you reconnect.'],
]);

/** The server closes the connection after these, and a later attempt may succeed. */
const TEMPORARY_ERRORS = new Set([3, 4, 11, 62, -1, -4]);

/** The remedy for each refusal of a join that trying again would not cure. */
export const ROOM_REMEDIES = new Map([
  [
    26,
    'Name an official room by its name, and any other by its id ("ADH-…"), never by its title. A closed room ends when the server restarts.',
  ],
  [44, "Ask one of the room's ops to invite the bot."],
  [48, "Ask one of the room's ops to lift the ban."],
  [73, 'A character can be in 75 rooms at most.'],
]);

export const describeError = (number: number, message: string): string =>
  `F-Chat said "${message}" (error ${number}).`;

/** The cause with which this error ends the link, if it does. */
export function linkFailure(number: number, message: string, loggedIn: boolean): Error | undefined {
  const said = describeError(number, message);
  const remedy = FATAL_ERRORS.get(number);
  if (remedy) return new FatalError(`${said} ${remedy}`);
  if (loggedIn) return TEMPORARY_ERRORS.has(number) ? new Error(said) : undefined;
  if (number === ERR.syntax) {
    return new FatalError(
      `${said} It could not read the login: check "username", "bot_name", "bot_user_agent_name" and "bot_version".`,
    );
  }
  return new Error(said);
}
