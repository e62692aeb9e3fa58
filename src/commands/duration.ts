// Reads durations. One that is not understood whole is refused, since a part of it would be another time.
import { nearest } from '../util/nearest.js';
import { normalForm } from '../util/normal-form.js';
import { ENGLISH, Language, SHIPPED_TEXTS } from './language.js';

const UNIT_SECONDS = {
  'input.weeks': 604_800,
  'input.days': 86_400,
  'input.hours': 3600,
  'input.minutes': 60,
  'input.seconds': 1,
} as const;
const UNITS = Object.keys(UNIT_SECONDS) as (keyof typeof UNIT_SECONDS)[];

/** Five numbers with their units and an "and" between each two, and what may follow them. */
export const MAX_DURATION_WORDS = 20;
const MAX_DURATION_CHARS = 200;
/** After a number without a unit, a unit among this many words shows that it is not seconds: "2 more days". */
const LOOK_AHEAD_WORDS = 4;
/** Shorter words are too often one letter away from a unit, as "may" is from "day". */
const MIN_MISSPELT_CHARS = 5;

const NUMBER = String.raw`\d{1,15}(?:[.,]\d{1,9})?`;
const WORD = String.raw`\p{L}[\p{L}\p{M}]*`;
/** A number and its unit, after a comma, a sign or a word that may join them to the part before. */
const PART = new RegExp(String.raw`[\s,+&]*(?:(${WORD})\s+)?(${NUMBER})\s*(${WORD})\.?`, 'guy');
const TOKEN = new RegExp(String.raw`\d+[/⁄]\d+|\d+|${WORD}(?:['’]${WORD})?`, 'gu');
const END_PUNCTUATION = /[\s,.:;!?、。،]+$/;

/**
 * Gives the seconds in `90`, `1h30m`, `1.5 hours` or `2 days and 3h`, or `undefined` unless the whole text is a
 * duration. Each unit must be smaller than the one before.
 */
export function parseDuration(text: string, language: Language = ENGLISH): number | undefined {
  if (text.length > MAX_DURATION_CHARS) return undefined;
  const plain = normalForm(text).trim();
  if (!/^\d/.test(plain)) return undefined;
  if (new RegExp(`^${NUMBER}$`).test(plain)) return language.readNumber(plain);
  let [seconds, length, largerUnit] = [0, 0, Infinity];
  for (const [part, joiner, digits, name] of plain.matchAll(PART)) {
    const amount = language.readNumber(digits!);
    const unit = language.listWith(name!, UNITS);
    if (amount === undefined || !unit || UNIT_SECONDS[unit] >= largerUnit) return undefined;
    if (joiner && !language.listWith(joiner, ['input.and'])) return undefined;
    largerUnit = UNIT_SECONDS[unit];
    seconds += amount * largerUnit;
    length += part.length;
  }
  return length === plain.length ? seconds : undefined;
}

/** The seconds in a module's `30` or `'30s'`, or `NaN` for anything else, which then fails every comparison. */
export function secondsOf(value: unknown): number {
  if (typeof value === 'string') return parseDuration(value) ?? NaN;
  return typeof value === 'number' ? value : NaN;
}

/** What {@link secondsOf} takes, in words that follow "must be". */
export const POSITIVE_DURATION = "a number of seconds above 0, or a duration such as '30s'";

export interface DurationInLine {
  /** `undefined` if the words are not understood whole. */
  seconds: number | undefined;
  /** How many words belong to the duration, understood or not. */
  count: number;
}

/**
 * Reads a duration from the first of these words.
 * @param next What the words after it are for: a `value` that is checked in its turn, a `word` that may be anything,
 * or free `text`.
 */
export function readDuration(
  words: string[],
  next: 'value' | 'word' | 'text',
  language: Language,
): DurationInLine {
  for (let count = words.length; count > 0; count--) {
    const typed = words.slice(0, count).join(' ');
    if (typed.length > MAX_DURATION_CHARS || !/[\p{L}\d]/u.test(normalForm(words[count - 1]!))) continue;
    const duration = normalForm(typed).replace(END_PUNCTUATION, '');
    const seconds = parseDuration(duration, language);
    if (seconds === undefined) continue;
    const following = words.slice(count).map((word) => normalForm(word.slice(0, MAX_DURATION_CHARS)));
    const more = next === 'value' ? 0 : countContinuation(duration, following, next === 'text', language);
    return { seconds: more > 0 ? undefined : seconds, count: count + more };
  }
  return { seconds: undefined, count: 1 };
}

/** How many of the following words carry on a duration that has been read so far. None do, if it is whole. */
function countContinuation(
  duration: string,
  following: string[],
  isText: boolean,
  language: Language,
): number {
  const tokens = following.flatMap((word, index) =>
    [...word.matchAll(TOKEN)].map(([text]) => ({ text: text.replace("'", '’'), count: index + 1 })),
  );
  const [first] = tokens;
  if (!first) return 0;
  const isNumber = (text: string): boolean => /^\d+$/.test(text);

  if (/\d$/.test(duration)) {
    // People also name units in a language that the chat is not set to.
    const languages = [language, ...shippedLanguages()];
    const unit = tokens.find(({ text, count }) =>
      count === first.count
        ? languages.some((each) => isTimeWord(text, each))
        : count <= LOOK_AHEAD_WORDS && text.length > 2 && isTimeWord(text, language),
    );
    // No list has every unit, but a plural right after the number is what the number counts: "3 sleeps".
    const isCounted = isText && (isNumber(first.text) || /\p{L}[^s\P{L}]s$/u.test(first.text));
    return unit?.count ?? (isCounted ? first.count : 0);
  }

  const lastUnit = language.listWith(duration.match(TOKEN)!.at(-1)!, UNITS)!;
  const at = tokens.findIndex(
    ({ text }) => !isNumber(text) && !language.listWith(text, ['input.and', 'input.amounts']),
  );
  const token = tokens[at];
  if (token && (at > 0 || /^\d/.test(token.text)) && isTimeWord(token.text, language)) {
    // In "1h 2 days left", a larger unit in another style is where the text begins.
    const unit = language.listWith(token.text, UNITS);
    const isLarger = unit !== undefined && UNIT_SECONDS[unit] > UNIT_SECONDS[lastUnit];
    const changesStyle = /\d\p{L}+$/u.test(duration) && isNumber(following[0]!) && token.count === 2;
    return isLarger && changesStyle ? 0 : token.count;
  }
  // "1 hour 30" is how people say an hour and a half, unless the number is all the text that there is.
  const isAllText = isText && following.length === 1;
  return lastUnit === 'input.hours' && !isAllText && /^[0-5]\d\W?$/.test(following[0]!) ? 1 : 0;
}

/** Whether the word is a fraction, a unit of time that may or may not be understood, or a misspelt unit. */
function isTimeWord(word: string, language: Language): boolean {
  const lists = [...UNITS, 'input.other_units' as const];
  if (/\d[/⁄]/.test(word) || language.listWith(word, lists)) return true;
  if (word.length < MIN_MISSPELT_CHARS) return false;
  const units = language.wordsOf(lists).filter((unit) => unit.length >= MIN_MISSPELT_CHARS);
  return units.some((unit) => nearest(word, [unit], word.length > MIN_MISSPELT_CHARS + 1 ? 2 : 1));
}

let shipped: Language[] | undefined;
const shippedLanguages = (): Language[] =>
  (shipped ??= Object.keys(SHIPPED_TEXTS).map((code) => new Language(code)));
