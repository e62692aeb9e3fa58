// Finds what was probably meant to be a module, but has the wrong name or lies in the wrong place.
import { lstatSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, parse } from 'node:path';
import { codeOf, messageOf } from '../util/errors.js';
import { decodeSource } from './source-text.js';

/** The folder is searched at every scan, so the search is kept small. */
const MAX_FILES = 50;
const MAX_FILE_BYTES = 256 * 1024;
const MAX_DEPTH = 2;

const SCRIPT = /\.[cm]?[jt]sx?$/i;
/** A name that a browser or Notepad has added an ending to. */
const SAVED_AS_TEXT = /\.[cm]?[jt]s\.(txt|rtf|html?|download)$/i;
const MODULE_EXPORT =
  /(\bexport\s+(const|let|var|(async\s+)?function)\s+|\bexports\.|\b(export(\s+default)?|module\.exports\s*=)\s*\{[^}]*?\b)(commands|rules|predicate|handler|jobs|routes|events|gate)\b/;
const ENDINGS = '.ts, .mts, .js, .mjs or .cjs';

/**
 * Warns of an entry in the modules folder that is no module, if it looks like one.
 * @param ignored Matches the names that are no module on purpose.
 */
export function whyNoModule(folder: string, entry: string, ignored: RegExp): string[] {
  const path = join(folder, entry);
  const shown = `${basename(folder)}/${entry}`;
  try {
    if (!statSync(path).isDirectory()) return fileWarning(path, shown);
    const file = scriptsIn(path, ignored).find(
      (each) =>
        [entry.toLowerCase(), 'index'].includes(parse(each).name.toLowerCase()) ||
        exportsLikeModule(join(path, each)),
    );
    if (!file) return [];
    const ending = /\.(m?ts|[cm]?js)$/.exec(file)?.[0] ?? (/ts/i.test(parse(file).ext) ? '.ts' : '.js');
    const remedy = file.includes('/')
      ? `Add ${shown}/index.js with the line "export * from './${file}';".`
      : `Rename it to index${ending}, or move it up into ${basename(folder)}/.`;
    return [
      `${shown}/${file} is not loaded: a folder is a module only if it has an index file. ${remedy} ` +
        'If the folder holds helpers, start its name with "_".',
    ];
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') return [`${shown} is not loaded: ${messageOf(error)}`];
    // An editor's temporary file may have gone since the folder was listed.
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return [];
    return [`${shown} is not loaded: it is a link to something that does not exist.`];
  }
}

function fileWarning(path: string, shown: string): string[] {
  const ending = parse(path).ext.toLowerCase();
  if (ending === '.tgz')
    return [`${shown} is not loaded: it is an archive. If it is a package, run "bulkhead add ./${shown}".`];
  if (ending === '.zip') return [`${shown} is not loaded: it is an archive. Unpack it.`];
  if (['.py', '.coffee', '.lua', '.rb'].includes(ending))
    return [
      `${shown} is not loaded: a module is written in JavaScript or TypeScript. If it is a helper, start its name with "_".`,
    ];
  const looksLikeModule =
    SCRIPT.test(path) ||
    SAVED_AS_TEXT.test(path) ||
    (['', '.txt'].includes(ending) && exportsLikeModule(path));
  return looksLikeModule ? [`${shown} is not loaded: a module's name ends in ${ENDINGS}. Rename it.`] : [];
}

/** The paths of a folder's scripts, relative to it, with the shallowest first. */
function scriptsIn(folder: string, ignored: RegExp): string[] {
  const scripts: string[] = [];
  const prefixes = [''];
  for (const prefix of prefixes) {
    for (const entry of readdirSync(join(folder, prefix), { withFileTypes: true })) {
      if (ignored.test(entry.name)) continue;
      const path = prefix + entry.name;
      if (SCRIPT.test(path) || SAVED_AS_TEXT.test(path)) scripts.push(path);
      else if (entry.isDirectory() && path.split('/').length <= MAX_DEPTH && prefixes.length < MAX_FILES)
        prefixes.push(`${path}/`);
    }
  }
  return scripts.slice(0, MAX_FILES);
}

function exportsLikeModule(file: string): boolean {
  const stats = statSync(file);
  // Reading a pipe would never end.
  return (
    stats.isFile() &&
    stats.size <= MAX_FILE_BYTES &&
    MODULE_EXPORT.test(decodeSource(readFileSync(file)).text)
  );
}
