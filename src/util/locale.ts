export const DEFAULT_LANGUAGE = 'en';

/** The usual spelling of a language code, such as `pt-BR` for `pt-br`, or `undefined` if the text is no such code. */
export function canonicalLanguage(code: string): string | undefined {
  // Intl would also take any word of five to eight letters, such as "german".
  if (!/^[a-z]{2,3}(-[a-z\d]{2,8}){0,3}$/i.test(code)) return undefined;
  try {
    return Intl.getCanonicalLocales(code)[0];
  } catch {
    return undefined;
  }
}

/** The languages in which a text is looked for, in order: `de-AT`, `de`, `en`. */
export function fallbacksOf(language: string): string[] {
  const parts = language.split('-');
  const codes = parts.map((_part, dropped) => parts.slice(0, parts.length - dropped).join('-'));
  return [...new Set([...codes, DEFAULT_LANGUAGE])];
}

/** The locales to give to `Intl`, which would use the machine's own for a language that it does not know. */
export const intlLocales = (language: string): string[] => [language, DEFAULT_LANGUAGE];

export const isEnglish = (language: string): boolean => /^en(-|$)/.test(language);

const commaLanguages = new Map<string, boolean>();

/** Whether the language writes one and a half as `1,5`. */
export function hasDecimalComma(language: string): boolean {
  // Intl loads its data on first use, which a bot that speaks English is spared.
  if (language === DEFAULT_LANGUAGE) return false;
  if (!commaLanguages.has(language))
    commaLanguages.set(language, (1.5).toLocaleString(intlLocales(language)).includes(','));
  return commaLanguages.get(language)!;
}
