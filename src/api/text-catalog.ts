// Looks texts up by language and fills them in, for the bot's own texts and for modules' alike.
import { isRecord } from '../util/json.js';
import { DEFAULT_LANGUAGE, fallbacksOf, hasDecimalComma, intlLocales } from '../util/locale.js';

/**
 * A text with `{placeholders}`, or one for each of the language's plural forms, which `{count}` chooses between.
 *
 * @example
 * const apples: Text = { one: 'an apple', other: '{count} apples' };
 */
export type Text = string | ({ other: string } & { [Form in Intl.LDMLPluralRule]?: string });

/** Texts by language and then by key, as they were written. A translation is checked when it is used. */
export type TextsByLanguage = Record<string, Record<string, unknown>>;

export type TextValues = Record<string, string | number>;

const PLACEHOLDER = /\{([\p{L}\p{N}_]+)\}/gu;
const PLURAL_FORMS = ['zero', 'one', 'two', 'few', 'many', 'other'];

export function placeholdersOf(text: Text): string[] {
  const forms = typeof text === 'string' ? [text] : ['{count}', ...Object.values(text)];
  return [...new Set(forms.flatMap((form) => [...form.matchAll(PLACEHOLDER)].map((match) => match[1]!)))];
}

/** What keeps `text` from standing in for `original`, in words that follow its key. */
export function textError(text: unknown, original: Text | undefined): string | undefined {
  const forms = isRecord(text) ? text : { other: text };
  if (Object.values(forms).some((form) => typeof form !== 'string'))
    return 'must be a text, or plural forms such as { "one": "…", "other": "…" }';
  const stray = Object.keys(forms).find((form) => !PLURAL_FORMS.includes(form));
  if (stray !== undefined)
    return `has ${JSON.stringify(stray)}, which is no plural form. Use ${PLURAL_FORMS.join(', ')}`;
  if (forms.other === undefined) return 'lacks the plural form "other". Add it';
  if (Object.values(forms).some((form) => !(form as string).trim()))
    return 'is empty. Fill it in, or remove it';
  if (original === undefined) return undefined;
  const known = placeholdersOf(original);
  if (isRecord(text) && !known.includes('count'))
    return 'has no {count} to choose a plural form by. Make it one text';
  const unknown = placeholdersOf(text as Text).find((name) => !known.includes(name));
  if (unknown === undefined) return undefined;
  const remedy =
    known.length > 0 ? `It may have ${known.map((name) => `{${name}}`).join(', ')}` : 'It has none';
  return `has the unknown placeholder {${unknown}}. ${remedy}`;
}

const own = <T>(record: Record<string, T> | undefined, key: string): T | undefined =>
  record && Object.hasOwn(record, key) ? record[key] : undefined;

export class TextCatalog {
  /**
   * @param shipped The texts that came with the code. The English ones are the originals.
   * @param replacements The owner's texts, from the home's `locales/`.
   */
  constructor(
    readonly shipped: TextsByLanguage,
    public replacements: TextsByLanguage = {},
  ) {}

  /** @param original The English text, for a key that is not among the shipped ones. */
  format(language: string, key: string, values: TextValues = {}, original?: Text): string {
    original ??= own(this.shipped[DEFAULT_LANGUAGE], key) as Text | undefined;
    if (original === undefined)
      throw new TypeError(`There is no text "${key}". Add it to the English texts.`);
    const { text, code } = this.find(language, key, original) ?? { text: original, code: DEFAULT_LANGUAGE };
    const template =
      typeof text === 'string'
        ? text
        : (text[new Intl.PluralRules(intlLocales(code)).select(Number(values.count))] ?? text.other);
    // One pass, so that braces in what people typed stay as they are.
    return template.replace(PLACEHOLDER, (placeholder, name: string) => {
      const value = own(values, name) ?? placeholder;
      const needsComma = typeof value === 'number' && !Number.isInteger(value) && hasDecimalComma(language);
      return needsComma ? String(value).replace('.', ',') : String(value);
    });
  }

  private find(language: string, key: string, original: Text): { text: Text; code: string } | undefined {
    for (const code of fallbacksOf(language)) {
      for (const source of [this.replacements, this.shipped]) {
        const text = own(own(source, code), key);
        if (text === original || (text !== undefined && !textError(text, original)))
          return { text: text as Text, code };
      }
    }
    return undefined;
  }
}
