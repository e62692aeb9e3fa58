// Turns a decoded plugin call into a frame for the modules.
import { asString, isRecord, parseJson } from '../../../util/json.js';
import type { Inbound } from '../../adapter.js';
import { isUser, isWellFormed } from '../ids.js';
import { displayName } from '../names.js';
import type { PluginFrame } from './types.js';

/** The methods that only report, and the code of the frame that each becomes. */
export const REPORTS = {
  Account: 'plugin.account',
  Topic: 'plugin.topic',
  Subscription: 'plugin.subscription',
  Message: 'plugin.message',
} as const;

const ACTIONS = ['create', 'update', 'delete'];
/** The length of a user id without its "usr". Such an id may itself begin with those letters. */
const BARE_ID_CHARS = 11;

export type PluginEvent = Inbound & PluginFrame;

/** Throws if the request is not a report that makes sense. */
export function readEvent(code: PluginFrame['code'], request: Record<string, unknown>): PluginEvent {
  const action = ACTIONS[request.action as number];
  if (!action) throw new Error('its action is unknown');
  const json: Record<string, unknown> = { ...decodeFields(request), action };
  if ('user_id' in json) json.user_id = withPrefix(asString(json.user_id));
  if (code === 'plugin.message' && !json.msg) throw new Error('it holds no message');

  const event = {
    code,
    kind: 'other',
    onRequest: code,
    json,
    raw: JSON.stringify({ [code]: json }),
  } as PluginEvent;
  if (event.code === 'plugin.account') {
    const { user_id: id } = event.json;
    event.sender = { id, name: displayName(event.json) || id };
  }
  return event;
}

function withPrefix(id: string): string {
  const whole = isUser(id) && id.length !== BARE_ID_CHARS ? id : `usr${id}`;
  if (!isWellFormed(whole)) throw new Error('its user id is malformed');
  return whole;
}

/** Parses each field of bytes as JSON, and leaves out the objects and bytes that are not set. */
function decodeFields(message: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(message).flatMap(([name, value]): [string, unknown][] => {
      if (value === null) return [];
      if (!Buffer.isBuffer(value)) return [[name, isRecord(value) ? decodeFields(value) : value]];
      // The server, too, reads bytes that are not JSON as null.
      return value.length === 0 ? [] : [[name, parseJson(value.toString()) ?? null]];
    }),
  );
}
