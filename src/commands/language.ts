import { TextCatalog, type TextsByLanguage } from '../api/text-catalog.js';
import type { ValuesFor } from '../api/texts.js';
import { DEFAULT_LANGUAGE, hasDecimalComma } from '../util/locale.js';
import { normalForm, plainForm } from '../util/normal-form.js';
import { de } from './locales/de.js';
import { en } from './locales/en.js';

/** Bulkhead's own texts, in the languages that it comes with. */
export const SHIPPED_TEXTS: TextsByLanguage = { en, de };

type TextKey = keyof typeof en;
export type InputKey = Extract<TextKey, `input.${string}`>;

const INPUT_KEYS = Object.keys(en).filter((key) => key.startsWith('input.')) as InputKey[];
const MAX_NUMBER_CHARS = 40;
const MAX_QUOTED_CHARS = 40;

/** What Bulkhead itself says in one language, and how it reads what people type in it. */
export class Language {
  private readonly catalog: TextCatalog;
  private wordLists?: Map<InputKey, Set<string>>[];

  /** @param replacements The owner's texts, from the home's `locales/`. */
  constructor(
    readonly code: string,
    replacements: TextsByLanguage = {},
  ) {
    this.catalog = new TextCatalog(SHIPPED_TEXTS, replacements);
  }

  text<Key extends TextKey>(key: Key, ...[values]: ValuesFor<(typeof en)[Key]>): string {
    return this.catalog.format(this.code, key, values);
  }

  /** Puts what someone typed in quotation marks, cut short if it is long. */
  quote(given: string): string {
    // After a line break, another bot could take the rest for a command.
    const typed = given.replace(/[\n-\r\x85\u2028\u2029]+/g, ' ');
    const characters = [...typed.slice(0, 2.5 * MAX_QUOTED_CHARS)];
    const isLong = characters.length > MAX_QUOTED_CHARS;
    return this.text('quote', {
      text: isLong ? `${characters.slice(0, MAX_QUOTED_CHARS).join('')}…` : typed,
    });
  }

  /** Which of these lists has the word. The language's own lists are asked before the English ones. */
  listWith<Key extends InputKey>(word: string, keys: readonly Key[]): Key | undefined {
    const wanted = normalForm(word);
    return this.lists.flatMap((lists) => keys.filter((key) => lists.get(key)!.has(wanted)))[0];
  }

  /** The words of these lists in their normal form, the English ones included. */
  wordsOf(keys: readonly InputKey[]): string[] {
    return this.lists.flatMap((lists) => keys.flatMap((key) => [...lists.get(key)!]));
  }

  readYesNo(text: string): boolean | undefined {
    const list = this.listWith(text, ['input.yes', 'input.no']);
    return list && list === 'input.yes';
  }

  /** A decimal point works in every language, and a decimal comma in those that write one. */
  readNumber(text: string): number | undefined {
    let plain = plainForm(text).replace(/^[−–]/, '-');
    if (hasDecimalComma(this.code)) {
      // Here "1.500" may mean fifteen hundred, or one and a half.
      if (/^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(plain)) return undefined;
      plain = plain.replace(/,(?=\d)/, '.');
    }
    const isNumber =
      plain.length <= MAX_NUMBER_CHARS && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(plain);
    return isNumber && Number.isFinite(Number(plain)) ? Number(plain) : undefined;
  }

  private get lists(): Map<InputKey, Set<string>>[] {
    const wordsIn = (list: string): Set<string> =>
      new Set(list.split(',').flatMap((word) => normalForm(word).trim() || []));
    return (this.wordLists ??= [(key: InputKey) => this.text(key), (key: InputKey) => en[key]].map(
      (listOf) => new Map(INPUT_KEYS.map((key) => [key, wordsIn(listOf(key))])),
    ));
  }
}

/** For what is English whatever the chat speaks: declarations, settings and the logs. */
export const ENGLISH = new Language(DEFAULT_LANGUAGE);
