import type { Account } from '../accounts/account.js';
import type { TextsByLanguage } from '../api/text-catalog.js';
import { Language } from '../commands/language.js';
import { replacementsIn, type Locales } from '../config/locales.js';
import type { ChatConfig, Settings } from '../config/types.js';
import { ChatTable, type ThreadChats } from '../protocol/chats.js';

const ASCII = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code)).join('');

/** The settings that hold in one chat of one account. */
export interface ChatContext {
  account: string;
  prefixes: string[];
  language: Language;
  /** The names of the modules that get nothing from this chat. */
  switchedOff: ReadonlySet<string>;
  /** The owner's replacements for a module's texts. */
  replacementsFor(module: string): TextsByLanguage;
}

/** Stands for the chats that the settings do not name. */
const OTHER_CHATS: ChatConfig = {};
/** Stands for the frames that belong to no chat, such as `ready`. Every module that is loaded gets those. */
const NO_CHAT: ChatConfig = {};

/** Looks up what `chats` in the settings, and the home's `locales/`, say about a chat. */
export class ChatSettings {
  /** The modules that are on in some chats and off in others. */
  switchedModules = new Set<string>();
  private table = new ChatTable<ChatConfig>([]);
  private locales: Locales = [];
  private contexts = new WeakMap<Account, Map<ChatConfig, ChatContext>>();
  private readonly listeners = new Set<() => void>();

  constructor(private readonly settings: () => Settings) {
    this.refresh();
  }

  /** Reads the settings again, and tells the listeners. */
  refresh(locales: Locales = this.locales): void {
    const chats = Object.entries(this.settings().chats);
    this.locales = locales;
    this.table = new ChatTable(chats);
    this.switchedModules = new Set(
      chats.flatMap(([, { modules = {} }]) =>
        Object.keys(modules).filter((name) => modules[name]!.enabled !== undefined),
      ),
    );
    this.contexts = new WeakMap();
    for (const listener of this.listeners) listener();
  }

  /** A server may have another rule for the case of ids than was assumed before the login. */
  onLogin(): void {
    if (!this.table.isEmpty) this.refresh();
  }

  /** Returns a function that removes the listener. */
  onChange(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  in(account: Account, chatId: string | undefined): ChatContext {
    const config = chatId === undefined ? NO_CHAT : (this.table.get(account, chatId) ?? OTHER_CHATS);
    let known = this.contexts.get(account);
    if (!known) this.contexts.set(account, (known = new Map<ChatConfig, ChatContext>()));
    let context = known.get(config);
    if (!context) known.set(config, (context = this.createContext(account, config)));
    return context;
  }

  isOn(module: string, account: Account, chatId: string): boolean {
    return !this.in(account, chatId).switchedOff.has(module);
  }

  forThread(module: string, accounts: Account[]): ThreadChats {
    const { language, chats } = this.settings();
    const ids = Object.keys(chats).join('');
    // Only the adapter knows its network's rule, so it is asked about each character that an id in the settings can match.
    const characters = new Set(ids && ASCII + ids + ids.toLowerCase() + ids.toUpperCase());
    const caseMapOf = (account: Account): Record<string, string> =>
      Object.fromEntries(
        [...characters]
          .map((each) => [each, account.fold(each)] as const)
          .filter(([from, to]) => from !== to),
      );
    return {
      language,
      languages: Object.entries(chats).flatMap(([id, chat]) => (chat.language ? [[id, chat.language]] : [])),
      caseMaps: accounts.map((account) => [account.name, caseMapOf(account)]),
      texts: replacementsIn(this.locales),
      moduleTexts: replacementsIn(this.locales, module),
    };
  }

  private createContext(account: Account, chat: ChatConfig): ChatContext {
    const settings = this.settings();
    const isOff = (name: string): boolean =>
      (chat.modules?.[name]?.enabled ?? settings.modules[name]?.enabled) === false;
    return {
      account: account.name,
      prefixes: chat.prefix ?? account.config.prefix ?? settings.prefix,
      language: new Language(chat.language ?? settings.language, replacementsIn(this.locales)),
      switchedOff: new Set(chat === NO_CHAT ? [] : [...this.switchedModules].filter(isOff)),
      replacementsFor: (module) => replacementsIn(this.locales, module),
    };
  }
}
