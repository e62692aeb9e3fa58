// F-Chat's frame format, limits and timers, shared by the adapter and the loopback server.
import { isRecord, parseJson } from '../../util/json.js';

export type Fields = Record<string, unknown>;

/** What the server announces with `VAR`. Lengths are UTF-8 bytes before escaping; timers are seconds. */
export const DEFAULT_LIMITS = {
  chat_max: 4096,
  priv_max: 50_000,
  lfrp_max: 50_000,
  cds_max: 50_000,
  lfrp_flood: 600,
  msg_flood: 0.5,
  sta_flood: 5,
};

export type Limits = typeof DEFAULT_LIMITS;

/** The server closes a connection that sends a larger frame. */
export const MAX_FRAME_BYTES = 512 * 1024;
/** The server cuts a status message here, even inside a character. */
export const MAX_STATUS_BYTES = 255;
/** The server disconnects a client that sends two `PIN`s closer together than this. */
export const MIN_PIN_INTERVAL_MS = 10_000;
/** These commands share the `msg_flood` timer. */
export const MESSAGE_CODES = new Set(['MSG', 'PRI', 'LRP', 'RLL']);
/** Where a frame's JSON starts: behind three capitals and a space. */
export const JSON_OFFSET = 4;

/** Swaps a sliced code for the interned literal, which V8 compares faster in every later `switch`. */
const FREQUENT_CODES = new Map(['NLN', 'FLN', 'STA', 'MSG', 'LRP', 'JCH', 'LCH'].map((code) => [code, code]));

export const isCode = (text: string): boolean => /^[A-Z]{3}$/.test(text);

export function formatFrame(code: string, json?: unknown): string {
  return json === undefined ? code : `${code} ${JSON.stringify(json)}`;
}

/** Returns `undefined` if the text is not a frame. A frame without JSON has no fields. */
export function parseFrame(raw: string): { code: string; json: Fields } | undefined {
  const typed = raw.slice(0, 3);
  const code = FREQUENT_CODES.get(typed) ?? (isCode(typed) ? typed : undefined);
  if (!code || (raw.length > 3 && raw[3] !== ' ')) return undefined;
  const json = raw.length > JSON_OFFSET ? parseJson(raw.slice(JSON_OFFSET)) : {};
  return isRecord(json) ? { code, json } : undefined;
}

export interface CommandTimer {
  /** Commands with the same key share the timer. */
  key: string;
  seconds: number;
  /** The `ERR` for coming too soon. Without one, the server ignores the command. */
  error?: number;
}

/** The timer that a command has of its own, besides `msg_flood`. */
export function timerFor(code: string, json: Fields, limits: Limits): CommandTimer | undefined {
  switch (code) {
    case 'STA':
      return { key: code, seconds: limits.sta_flood, error: 14 };
    case 'LRP':
      return { key: `LRP ${String(json.channel).toLowerCase()}`, seconds: limits.lfrp_flood, error: 56 };
    case 'PRO':
      return { key: code, seconds: 10, error: 7 };
    case 'KIN':
      return { key: code, seconds: 10, error: 13 };
    case 'FKS':
      return { key: code, seconds: 5, error: 50 };
    case 'SFC':
      return { key: code, seconds: 120, error: 54 };
    case 'CHA':
    case 'ORS':
      return { key: code, seconds: 5 };
    default:
      return undefined;
  }
}

export function escapeEntities(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

export function decodeEntities(text: string): string {
  if (!text.includes('&')) return text;
  return text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&');
}
