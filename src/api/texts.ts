import { isRecord } from '../util/json.js';
import { DEFAULT_LANGUAGE } from '../util/locale.js';
import { TextCatalog, type Text, type TextsByLanguage, type TextValues } from './text-catalog.js';

/** Every module has its own copy of this file, so its thread finds the catalogue by a registered symbol. */
const CATALOG = Symbol.for('bulkhead.texts');

type NamesIn<Template> = Template extends `${string}{${infer Name}}${infer Rest}`
  ? (Name extends '' | `${string}${' ' | '"' | '{'}${string}` ? never : Name) | NamesIn<Rest>
  : never;

type PlaceholdersOf<T> = T extends string ? NamesIn<T> : 'count' | NamesIn<T[keyof T]>;

/** The parameter for a text's placeholders. A text without any takes none. */
export type ValuesFor<T> = [PlaceholdersOf<T>] extends [never]
  ? []
  : [values: Record<PlaceholdersOf<T>, string | number>];

/** Any of the English texts in another language, and the descriptions of commands under keys such as `!roll`. */
export type Translation<English> = { readonly [Key in keyof English]?: Text } & {
  readonly [description: `!${string}`]: string;
};

/**
 * What {@link translations} gives. It takes a message or a language code, a text's key, and values for its placeholders.
 *
 * @example
 * const texts = translations({ apples: { one: 'One apple', other: '{count} apples' } });
 * await msg.reply(texts(msg, 'apples', { count: 3 }));
 */
export type Texts<English> = <Key extends keyof English & string>(
  language: string | { readonly language: string },
  key: Key,
  ...values: ValuesFor<English[Key]>
) => string;

/**
 * Declares a module's texts in English and in other languages. Export the result as `texts`, so that `!help` and the
 * home's `locales/` reach them. What a language lacks is said in English.
 *
 * @example
 * export const texts = translations(
 *   { hello: 'Hello, {name}!' },
 *   { de: { hello: 'Hallo, {name}!', '!hello': 'Grüßt dich' } },
 * );
 * export const commands = {
 *   hello: command({ description: 'Greets you', run: (_args, msg) => texts(msg, 'hello', { name: msg.sender.name }) }),
 * };
 */
export function translations<const English extends Record<string, Text>>(
  english: English,
  others: Record<string, Translation<NoInfer<English>>> = {},
): Texts<English> {
  if (!isRecord(english) || !isRecord(others) || !Object.values(others).every(isRecord)) {
    throw new TypeError(
      "translations takes the English texts and then the others: ({ hi: 'Hi' }, { de: { hi: 'Hallo' } }).",
    );
  }
  const shipped: TextsByLanguage = { ...others, [DEFAULT_LANGUAGE]: english };
  const catalog = new TextCatalog(shipped);
  const texts = (where: string | { language: string }, key: string, values?: TextValues): string => {
    const language: unknown = typeof where === 'string' ? where : where?.language;
    if (typeof language === 'string') return catalog.format(language, key, values);
    throw new TypeError('A text needs a msg or a language first. For a chat, pass bot.languageIn(chat).');
  };
  return Object.assign(texts, { [CATALOG]: catalog });
}

/** The catalogue behind a result of {@link translations}, if `value` is one. */
export const catalogOf = (value: unknown): TextCatalog | undefined =>
  (value as { [CATALOG]?: TextCatalog } | null | undefined)?.[CATALOG];
