// Finds the mistakes in translations, for the log and for `bulkhead check`. English stands in for a text that has one.
import { placeholdersOf, textError, type Text } from '../api/text-catalog.js';
import { SHIPPED_TEXTS } from '../commands/language.js';
import { descriptionKey, descriptionsOf } from '../commands/spec.js';
import type { Locale, Locales } from '../config/locales.js';
import { configError, keyName, type Path } from '../config/problems.js';
import type { Settings } from '../config/types.js';
import type { Manifest } from '../protocol/manifest.js';
import { isRecord } from '../util/json.js';
import { canonicalLanguage, DEFAULT_LANGUAGE, fallbacksOf, isEnglish } from '../util/locale.js';
import { didYouMean, nearest } from '../util/nearest.js';

export interface LocaleProblem {
  message: string;
  /** The text is used all the same, since it may be meant as it is. */
  isNote?: boolean;
}

/** Every module by name. One that has not loaded has no manifest, and its texts are not checked. */
export type Manifests = ReadonlyMap<string, Manifest | undefined>;

type Originals = ReadonlyMap<string, Text>;
type Finding = { path: Path; text: string; isNote?: boolean };

const OWN_ORIGINALS = new Map(Object.entries(SHIPPED_TEXTS[DEFAULT_LANGUAGE]!)) as Originals;

export function localeProblems(settings: Settings, locales: Locales, manifests: Manifests): LocaleProblem[] {
  return [
    ...languagesWithoutTexts(settings, locales).map((message) => ({ message })),
    ...locales.flatMap((locale) => problemsInFile(locale, manifests)),
    ...[...manifests].flatMap(([name, manifest]) => (manifest ? problemsInModule(name, manifest) : [])),
  ];
}

function languagesWithoutTexts({ language, chats }: Settings, locales: Locales): string[] {
  const known = [...Object.keys(SHIPPED_TEXTS), ...locales.map((locale) => locale.language)];
  const hasTexts = (code: string): boolean =>
    isEnglish(code) || fallbacksOf(code).some((each) => each !== DEFAULT_LANGUAGE && known.includes(each));
  const uses = Object.entries(chats).map(([id, chat]) => [keyName(['chats', id, 'language']), chat.language]);
  return [['language', language], ...uses].flatMap(([key, code]) =>
    code === undefined || hasTexts(code)
      ? []
      : `settings.json has "${code}" in "${key}", for which there are no texts, so the bot speaks English. ` +
        `Add locales/${code}.json, or use one of: ${[...new Set(known)].join(', ')}.`,
  );
}

function problemsInFile({ document }: Locale, manifests: Manifests): LocaleProblem[] {
  const { modules = {}, ...texts } = document.value;
  const ofModule = ([name, given]: [string, unknown]): Finding[] => {
    const path = ['modules', name];
    const manifest = manifests.get(name);
    if (manifests.has(name)) return manifest ? findingsIn(given, originalsOf(manifest), path) : [];
    return [{ path, text: `is no module. ${remedyFor(name, [...manifests.keys()])}` }];
  };
  const findings = [
    ...findingsIn(texts, OWN_ORIGINALS, []),
    ...(isRecord(modules)
      ? Object.entries(modules).flatMap(ofModule)
      : [{ path: ['modules'], text: "must be an object with each module's texts under its name" }]),
  ];
  return findings.map(({ path, text, isNote }) => {
    const { message } = configError(document.name, [{ line: document.originOf(path)?.line, path, text }]);
    return { message, isNote };
  });
}

function problemsInModule(name: string, manifest: Manifest): LocaleProblem[] {
  const originals = originalsOf(manifest);
  const findings = Object.entries(manifest.texts ?? {}).flatMap(([language, texts]): Finding[] => {
    if (canonicalLanguage(language) === language) return findingsIn(texts, originals, [language]);
    return [{ path: [language], text: 'is no language code. Write it like "de" or "pt-BR"' }];
  });
  return findings.flatMap(({ path, text, isNote }) =>
    isNote ? [] : { message: configError(`The texts of the module ${name}`, [{ path, text }]).message },
  );
}

function originalsOf({ texts, commands, help }: Manifest): Originals {
  return new Map([
    ...descriptionsOf(commands),
    ...(help ? [[descriptionKey(help.name), help.description] as const] : []),
    ...Object.entries((texts?.[DEFAULT_LANGUAGE] ?? {}) as Record<string, Text>),
  ]);
}

function findingsIn(texts: unknown, originals: Originals, base: Path): Finding[] {
  if (!isRecord(texts)) return [{ path: base, text: 'must be an object with a text under each key' }];
  return Object.entries(texts).flatMap(([key, text]): Finding[] => {
    const path = [...base, key];
    const original = originals.get(key);
    if (original === undefined)
      return [{ path, text: `is not a known key. ${remedyFor(key, [...originals.keys()])}` }];
    const error = textError(text, original);
    if (error) return [{ path, text: error }];
    const used = placeholdersOf(text as Text);
    const unused = placeholdersOf(original).filter((name) => !used.includes(name));
    const list = unused.map((name) => `{${name}}`).join(', ');
    return list ? [{ path, text: `leaves out ${list}, which the English text has`, isNote: true }] : [];
  });
}

function remedyFor(name: string, known: string[]): string {
  // A key such as "confirm.yes" is written in one piece, which an owner may take for nested objects.
  const meant = nearest(name, known) ?? known.find((key) => key.startsWith(`${name}.`));
  return didYouMean(meant) || `There are: ${known.join(', ') || 'none'}`;
}
