import type { Chat } from '../../api/chat.js';
import type { TextCatalog, TextsByLanguage } from '../../api/text-catalog.js';
import { Language } from '../../commands/language.js';
import { ChatTable, type IdFolder, type ThreadChats } from '../../protocol/chats.js';
import { DEFAULT_LANGUAGE } from '../../util/locale.js';

const EXACT: IdFolder = { fold: (id) => id };

/** The thread's copy of the chats' languages and the owner's texts, which the daemon keeps up to date. */
class Chats {
  private defaultCode = DEFAULT_LANGUAGE;
  private codes = new ChatTable<string>([]);
  private folders = new Map<string, IdFolder>();
  private texts: TextsByLanguage = {};
  private moduleTexts: TextsByLanguage = {};
  private catalog?: TextCatalog;
  private readonly languages = new Map<string, Language>();

  update({ language, languages, caseMaps, texts, moduleTexts }: ThreadChats): void {
    this.defaultCode = language;
    this.codes = new ChatTable(languages);
    this.folders = new Map(
      caseMaps.map(([account, map]) => [
        account,
        { fold: (id) => id.replace(/./gsu, (each) => map[each] ?? each) },
      ]),
    );
    this.texts = texts;
    this.moduleTexts = moduleTexts;
    this.languages.clear();
    this.useCatalog(this.catalog);
  }

  /** Puts the owner's texts into the module's `texts`, now and after each update. */
  useCatalog(catalog: TextCatalog | undefined): void {
    this.catalog = catalog;
    if (catalog) catalog.replacements = this.moduleTexts;
  }

  find<Value>(table: ChatTable<Value>, chat: Chat | undefined): Value | undefined {
    if (chat === undefined) return undefined;
    // A message has an `id` and an `account` too, and would silently match no chat.
    if (typeof chat?.id !== 'string' || typeof chat.account !== 'string' || 'reply' in chat)
      throw new TypeError('This needs a chat, such as msg.chat or a stored copy of it.');
    return table.get(this.folders.get(chat.account) ?? EXACT, chat.id);
  }

  languageCodeIn(chat: Chat | undefined): string {
    return this.find(this.codes, chat) ?? this.defaultCode;
  }

  /** Reading `chat` parses the message, so that is left out where no chat has a language of its own. */
  languageCodeOf(msg: { readonly chat?: Chat }): string {
    return this.codes.isEmpty ? this.defaultCode : this.languageCodeIn(msg.chat);
  }

  languageOf(msg: { readonly chat?: Chat }): Language {
    const code = this.languageCodeOf(msg);
    if (!this.languages.has(code)) this.languages.set(code, new Language(code, this.texts));
    return this.languages.get(code)!;
  }
}

/** There is one for the thread, since a reference in each message would make messages slower to create. */
export const chats = new Chats();
