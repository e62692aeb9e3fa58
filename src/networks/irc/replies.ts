// Reads the server's replies to a command.
import { FatalError, RefusedError } from '../../util/errors.js';
import { stripFormatting } from './formatting.js';
import { accountIn } from './ids.js';
import type { Line } from './lines.js';
import type { IrcWhois } from './public-types.js';

export const NO_SUCH_NICK = 401;
export const CANNOT_SEND_TO_ROOM = 404;

/** Refusals are numbered 400 to 599, with a few later additions, such as 716 for someone who takes no private messages. */
const REFUSAL = /^([45]\d\d|263|696|707|716|742|FAIL)$/;

/** Some servers, ngIRCd among them, send no 465 for a ban, and only name its kind as they close the link. */
const BAN_REASON = /\b[DGKZ]-?lined?\b/i;

const REMEDIES: Record<string, string> = {
  404: 'The room may be moderated, or the bot banned or not in it.',
  405: 'Take some rooms out of "rooms".',
  473: 'An op must invite the bot.',
  475: 'Give the room\'s key, as in "#room key".',
  477: 'The bot needs an account: set "username" and "password".',
  482: 'An op must give the bot that rank.',
};

export const reasonIn = (line: Line): string => stripFormatting(line.params.at(-1) ?? '').replace(/\.$/, '');

/** Throws `RefusedError` if the replies hold a refusal. */
export function checkReplies(command: string, replies: Line[]): void {
  const refusal = replies.find((line) => REFUSAL.test(line.command));
  if (!refusal) return;
  const message = `The server refused ${command} with ${refusal.command}: ${reasonIn(refusal)}.`;
  throw new RefusedError(
    `${message} ${REMEDIES[refusal.command] ?? ''}`.trim(),
    Number(refusal.command) || undefined,
  );
}

/** The error for a line that ends the link, whether during the login or later. */
export function closingErrorIn(line: Line): Error | undefined {
  const reason = reasonIn(line);
  if (line.command === '465' || (line.command === 'ERROR' && BAN_REASON.test(reason))) {
    return new FatalError(`The bot is banned from this server: ${reason}. Ask the server's operators.`);
  }
  // ngIRCd has no number for it.
  if (line.command === '464' || (line.command === 'ERROR' && /^Access denied: Bad password/.test(reason))) {
    return new FatalError(`The server refused its password (${reason}). Check "server_password".`, {
      credentialsRefused: true,
    });
  }
  return line.command === 'ERROR' ? new Error(`the server said "${reason}"`) : undefined;
}

/** Gives `undefined` if nobody has that nick. */
export function readWhois(replies: Pick<Line, 'command' | 'params'>[]): IrcWhois | undefined {
  const fieldsOf = (code: string): string[] =>
    replies.find((line) => line.command === code)?.params.slice(1) ?? [];
  const [nick, user = '', host = '', , realName = ''] = fieldsOf('311');
  if (nick === undefined) return undefined;
  const [, idle, signOn] = fieldsOf('317').map(Number);
  return {
    nick,
    user,
    host,
    realName: stripFormatting(realName),
    account: accountIn(fieldsOf('330')[1]) ?? null,
    rooms: replies
      .filter((line) => line.command === '319')
      .flatMap((line) => line.params.at(-1)!.split(' ').filter(Boolean)),
    away: fieldsOf('301')[1] ?? null,
    idleSeconds: Number.isFinite(idle) ? idle! : null,
    connectedAt: signOn ? new Date(signOn * 1000) : null,
  };
}
