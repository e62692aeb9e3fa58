// Explains values that a module's function returned, and that were probably meant to be said in chat.
import { isRich } from '../../api/rich.js';
import { asRecord, isRecord } from '../../util/json.js';

const isText = (value: unknown): boolean => typeof value === 'string' || isRich(value);

/** Gives the rest of a sentence that begins with the command's name. */
export function doubtAboutCommandResult(value: unknown, asked: string): string | undefined {
  if (typeof value === 'number' || typeof value === 'bigint')
    return 'returned a number, which is not sent. Return text, as in String(value).';
  if (Array.isArray(value) && value.length > 0 && !value.some(isSentOrNothing))
    return "returned a list, which is not sent. Return text, as in list.join(', ').";
  return doubtAboutHandlerResult(value, asked);
}

/** A handler is often an arrow function around some call, so its numbers and lists are no sign of a mistake. */
export function doubtAboutHandlerResult(value: unknown, asked: string): string | undefined {
  if (typeof value === 'string') {
    const isOwn = (placeholder: string): boolean =>
      value.includes(placeholder) && !asked.includes(placeholder);
    if (isOwn('[object Promise]'))
      return 'returned text with "[object Promise]" in it. An "await" is missing.';
    if (isOwn('[object Object]'))
      return 'returned text with "[object Object]" in it. Use one of the object\'s fields.';
  } else if (!isRich(value) && isRecord(value) && [value.text, value.content].some(isText))
    return 'returned an object, which is not sent. Return the text itself.';
  return undefined;
}

export function doubtAboutJobResult(value: unknown): string | undefined {
  if (!isText(value)) return undefined;
  return 'returned text, which is not sent, as a job has nobody to answer. Use bot.send(target, text).';
}

const isSentOrNothing = (value: unknown): boolean => value === undefined || 'delivered' in asRecord(value);
