// Checks outgoing messages and commands, and turns them into parts for the outbox.
import type { OutgoingFile } from '../../api/spans.js';
import { RefusedError } from '../../util/errors.js';
import { isRecord, parseJson, type Json } from '../../util/json.js';
import type { Outgoing, Part } from '../adapter.js';
import { formatFrame, isCode, MAX_FRAME_BYTES, type Limits } from './protocol.js';
import { renderParts } from './render.js';

/** A part's payload. It is stored in the outbox, so its shape is fixed. */
export type Command = { code: string; json?: { [field: string]: Json } };

/** The server closes the socket on a number that is not finite, so only plain dice are let through. */
const DICE_TERM = /^\d{1,6}(d\d{1,6})?$/i;

export function composeMessage({ target, spans, files }: Outgoing, limits: Limits): Part[] {
  refuseFiles(files);
  const direct = 'chat' in target ? target.chat.direct : 'user' in target;
  const id = 'chat' in target ? target.chat.id : 'user' in target ? target.user : target.room;
  return renderParts(spans, direct ? limits.priv_max : limits.chat_max).map((message) =>
    direct ? commandPart('PRI', { recipient: id, message }) : commandPart('MSG', { channel: id, message }),
  );
}

export function refuseFiles(files: OutgoingFile[]): void {
  if (files.length > 0) throw new RefusedError('F-Chat cannot carry files. Send a link to the file instead.');
}

/** Makes the part for one command. Refuses a command that would make the server close the connection. */
export function commandPart(code: string, fields?: unknown): Part {
  if (!isCode(code)) throw new RefusedError('An F-Chat command is three capital letters, such as "STA".');
  if (code === 'PIN' || code === 'IDN') {
    throw new RefusedError(`Bulkhead sends ${code} itself, and a second one would end the connection.`);
  }
  if (fields === undefined || fields === null) return { payload: { code } };
  const json = parseJson(JSON.stringify(fields));
  if (!isRecord(json)) throw new RefusedError(`The fields of ${code} must be an object, or be left out.`);
  if (Buffer.byteLength(formatFrame(code, json)) > MAX_FRAME_BYTES) {
    throw new RefusedError(`This ${code} is larger than F-Chat's limit of ${MAX_FRAME_BYTES} bytes a frame.`);
  }
  if (code === 'RLL' && !isDiceExpression(json.dice)) {
    throw new RefusedError('The dice must be written like "2d6+1", or be "bottle".');
  }
  return { payload: { code, json: json as Json } };
}

function isDiceExpression(dice: unknown): boolean {
  if (typeof dice !== 'string') return false;
  return dice === 'bottle' || dice.split(/[+-]/).every((term) => DICE_TERM.test(term.trim()));
}
