// How typed text is compared. Keyboards and phones produce different characters for what looks the same.

const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
/** Normalising takes quadratic time in the marks on one letter. Unicode's stream-safe format allows 30, which no language needs. */
const EXCESS_MARKS = /([\p{M}\p{Grapheme_Extend}]{30})[\p{M}\p{Grapheme_Extend}]+/gu;

/** A pattern for one space or invisible mark. It needs the `u` flag. */
export const BLANK = String.raw`[\s\p{Default_Ignorable_Code_Point}]`;

const LEADING_BLANKS = new RegExp(`^${BLANK}+`, 'u');

/** Like `trimStart`, but it also takes off the invisible marks that phones put in front of a word. */
export const withoutLeadingBlanks = (text: string): string => text.replace(LEADING_BLANKS, '');

export const isAscii = (text: string): boolean => !/[^\0-\x7f]/.test(text);

/** The text without invisible characters and excess marks. Pass text through this before `normalize`. */
export const withoutInvisible = (text: string): string =>
  text.replace(INVISIBLE, '').replace(EXCESS_MARKS, '$1');

/** The text without invisible marks, and with one spelling for each accent, width and ligature. Case is kept. */
export const plainForm = (text: string): string =>
  isAscii(text) ? text : withoutInvisible(text).normalize('NFKC');

/**
 * The form in which Bulkhead compares what people type. Case, invisible marks and the way that an accent is encoded
 * make no difference to it. It is for comparing, not for showing.
 *
 * @example
 * const isRight = normalForm(answer.text) === normalForm('Café');
 */
export function normalForm(text: string): string {
  if (isAscii(text)) return text.toLowerCase();
  // The trip through upper case makes "ß" equal to "ss". It is made on decomposed text, as Unicode's caseless match asks.
  const folded = plainForm(text).normalize('NFD').toLowerCase().toUpperCase().toLowerCase();
  // Lower-casing leaves a special sigma at a word's end, and a second dot on the "i" of a Turkish "İ".
  return folded
    .replaceAll('ς', 'σ')
    .replace(/i\u0307+/g, 'i')
    .normalize('NFKC');
}

/** The item that `typed` names. An exact spelling comes first, since two names may have one normal form. */
export function findTyped<T>(
  items: readonly T[],
  typed: string,
  namesOf: (item: T) => readonly string[],
): T | undefined {
  const findBy = (form: (text: string) => string): T | undefined => {
    const wanted = form(typed);
    return items.find((item) => namesOf(item).some((name) => form(name) === wanted));
  };
  return (
    findBy(String) ?? findBy((text) => withoutInvisible(text).toLowerCase().normalize()) ?? findBy(normalForm)
  );
}
