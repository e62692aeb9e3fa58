// How typed text is compared. Keyboards and phones produce different characters for what looks the same.

const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;

export const isAscii = (text: string): boolean => !/[^\0-\x7f]/.test(text);

export const withoutInvisible = (text: string): string => text.replace(INVISIBLE, '');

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
  return findBy(String) ?? findBy((text) => text.toLowerCase().normalize()) ?? findBy(normalForm);
}
