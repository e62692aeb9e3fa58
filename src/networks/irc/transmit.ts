import type { Receipt } from '../../protocol/receipt.js';
import { messageOf, RefusedError, RetryError } from '../../util/errors.js';
import type { Attempt } from '../adapter.js';
import type { Command } from './compose.js';
import type { Query } from './finder.js';
import { parseCtcp, stripFormatting } from './formatting.js';
import { userHostOf } from './ids.js';
import { MAX_LINE_BYTES, type Line } from './lines.js';
import { CANNOT_SEND_TO_ROOM, checkReplies } from './replies.js';
import type { Session } from './session.js';

/** A line of the server's reply, as a receipt's `data` lists them. */
export type Reply = Pick<Line, 'command' | 'params'>;

const isText = (command: string): boolean => command === 'PRIVMSG' || command === 'NOTICE';

/**
 * Sends one part, with the look-ups and the confirmation that it needs. The sender then waits one interval for each
 * unit that the server has counted, times `slowdown`.
 */
export async function transmit(
  session: Session,
  payload: Command,
  attempt: Attempt,
  slowdown: number,
): Promise<Receipt> {
  let cost = 0;
  const ask = ({ command, params }: Query): Promise<Line[]> =>
    session.connection.request(command, params, (units) => (cost += units));
  try {
    const { command } = payload;
    const params = await withNicks(session, payload, ask);
    if (isText(command)) checkLength(session, { command, params });
    const replies = await (isText(command) ? sendText({ command, params }, ask) : ask({ command, params }));
    checkReplies(command, replies);
    if (!isText(command))
      return { data: replies.filter(isNumeric).map(({ command, params }) => ({ command, params })) };
    const echo = replies.find((line) => line.command === command && session.roster.isSelf(line.source?.nick));
    return echo?.tags.msgid ? { id: echo.tags.msgid } : {};
  } finally {
    attempt.addIntervals?.(Math.max(0, cost * slowdown - 1));
  }
}

const isNumeric = (line: Line): boolean => /^\d/.test(line.command);

async function withNicks(
  session: Session,
  { params }: Command,
  ask: (query: Query) => Promise<Line[]>,
): Promise<string[]> {
  const texts: string[] = [];
  try {
    for (const param of params)
      texts.push(typeof param === 'string' ? param : await session.finder.nickOf(param, ask));
    session.connection.link.signal.throwIfAborted();
  } catch (error) {
    // The command itself has not been written, so it is safe to try again on the next link.
    throw error instanceof RefusedError ? error : new RetryError(messageOf(error), 0);
  }
  return texts;
}

/** A message that was split for another server's limits, or for limits that this one breaks, would arrive cut. */
function checkLength({ roster }: Session, { command, params }: Query): void {
  const source = `${roster.nick}!${userHostOf(roster.users.withNick(roster.nick) ?? {}) ?? ''}`;
  if (Buffer.byteLength(`:${source} ${command} :${params.join(' ')}\r\n`) <= MAX_LINE_BYTES) return;
  throw new RefusedError(
    "The line would arrive cut, as the bot's nick and host are longer than the server announced.",
  );
}

/** A room that forbids formatting refuses the whole line, so it gets a plain one. */
async function sendText(query: Query, ask: (query: Query) => Promise<Line[]>): Promise<Line[]> {
  const replies = await ask(query);
  const [target = '', text = ''] = query.params;
  const plain = stripFormatting(text);
  const wasRefused = replies.some((line) => Number(line.command) === CANNOT_SEND_TO_ROOM);
  return wasRefused && plain !== text && !parseCtcp(text)
    ? ask({ ...query, params: [target, plain] })
    : replies;
}
