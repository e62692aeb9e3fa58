import type { Language } from '../commands/language.js';
import type { Trouble } from '../logging/trouble.js';
import { formatDuration } from '../util/duration.js';

/** The gravest comes first, as one message names only a few. */
const KINDS: Trouble['kind'][] = [
  'disk_full',
  'account_stopped',
  'module_disabled',
  'module_failed',
  'file_refused',
  'room_refused',
];
const MAX_NAMED_ALERTS = 3;
const MAX_VALUE_CHARS = 160;
/** An alert that has waited this long says so. */
const LATE_AFTER_S = 120;

export interface Alert {
  trouble: Trouble;
  at: number;
}

/** Troubles with the same subject count as one, whatever their reasons. */
export function subjectOf(trouble: Trouble): string {
  return JSON.stringify({ ...trouble, reason: undefined, location: undefined });
}

/** One message for all of these alerts. */
export function alertText(alerts: readonly Alert[], language: Language, now: number): string {
  const named = alerts
    .toSorted((a, b) => KINDS.indexOf(a.trouble.kind) - KINDS.indexOf(b.trouble.kind))
    .slice(0, MAX_NAMED_ALERTS);
  const sentences = named.map(({ trouble: { kind, ...values }, at }) => {
    const short = Object.entries<string>(values).map(([key, value]) => [key, shorten(value)]);
    const alert = language.text(`alert.${kind}`, Object.fromEntries(short) as never);
    const seconds = Math.round((now - at) / 60_000) * 60;
    if (seconds < LATE_AFTER_S) return alert;
    return language.text('alert.late', { alert, time: formatDuration(seconds, 'short', language.code) });
  });
  const count = alerts.length - named.length;
  if (count > 0) sentences.push(language.text('alert.more', { count }));
  return language.text('alert', { alerts: sentences.join(' ') });
}

/** Reasons and rooms' names come from servers and strangers, so they may be of any length and have any characters. */
function shorten(value: string): string {
  const characters = [...value.toWellFormed().replace(/[\s\p{Cc}]+/gu, ' ')];
  const text = characters.slice(0, MAX_VALUE_CHARS).join('');
  return characters.length > MAX_VALUE_CHARS ? (/^.*[.!?](?= )/.exec(text)?.[0] ?? `${text}…`) : text;
}
