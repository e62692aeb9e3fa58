// Reads the home's locales/CODE.json, which add a language or replace single texts.
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { TextsByLanguage } from '../api/text-catalog.js';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import { asRecord } from '../util/json.js';
import { canonicalLanguage } from '../util/locale.js';
import { ConfigDocument } from './document.js';

export interface Locale {
  language: string;
  /** Bulkhead's texts by key, and modules' under `modules.NAME`. Nothing in it has been checked. */
  document: ConfigDocument;
}

export type Locales = readonly Locale[];

export const localesFolder = (home: string): string => join(home, 'locales');

/** Throws a `SetupError` if the folder exists but cannot be read. */
function localeFiles(home: string): string[] {
  const folder = localesFolder(home);
  try {
    const names = readdirSync(folder).filter((name) => /^[^._].*\.json$/i.test(name));
    return names.sort().map((name) => join(folder, name));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw new SetupError(`${folder} cannot be read: ${messageOf(error)}. Check that it is a folder.`);
  }
}

/**
 * A file that cannot be read is reported in `problems`, and spoils no other.
 * @param previous Such a file keeps the texts that it has here.
 */
export function loadLocales(home: string, previous: Locales = []): { locales: Locales; problems: string[] } {
  const problems: string[] = [];
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      return void problems.push(...error.message.split('\n'));
    }
  };
  const files = attempt(() => localeFiles(home));
  const locales = files?.flatMap(
    (file) => attempt(() => readLocale(file)) ?? previous.filter(({ document }) => document.name === file),
  );
  return { locales: locales ?? previous, problems };
}

function readLocale(file: string): Locale[] {
  const language = canonicalLanguage(basename(file).slice(0, -'.json'.length));
  if (!language)
    throw new SetupError(`${file} is not named for a language code. Rename it, as in de.json or pt-BR.json.`);
  // Texts are said in chat, so no variable is filled in.
  const document = ConfigDocument.read(file, {});
  return document ? [{ language, document: document.accept(document) }] : [];
}

/** The owner's texts for a module, or for Bulkhead itself if none is named. */
export function replacementsIn(locales: Locales, module?: string): TextsByLanguage {
  return Object.fromEntries(
    locales.map(({ language, document }) => {
      const { modules, ...texts } = document.value;
      if (module === undefined) return [language, texts];
      return [language, Object.hasOwn(asRecord(modules), module) ? asRecord(asRecord(modules)[module]) : {}];
    }),
  );
}
