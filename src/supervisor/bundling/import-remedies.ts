import { readdirSync } from 'node:fs';
import { builtinModules, isBuiltin } from 'node:module';
import { basename, dirname, join, parse, relative, resolve, sep } from 'node:path';
import { asRecord } from '../../util/json.js';
import { didYouMean, nearest } from '../../util/nearest.js';
import { API_PACKAGE, findAbove, findPackage, packageNameOf, readPackageJson } from './packages.js';
import { aliasTargets, type Tsconfig } from './tsconfig.js';

const VALID_PACKAGE_NAME = /^(@[a-z\d][\w.-]*\/)?[a-z\d][\w.-]*$/i;
const SOURCE_ENDING = /\.([cm]?ts|[cm]js|json)$/;

/** Says why an import in `importer` cannot be found, and what to do. It advises `npm install` only when nothing else fits. */
export function describeMissingImport(specifier: string, importer: string, tsconfig: Tsconfig): string {
  return `It imports "${specifier}", ${reasonFor(specifier, dirname(importer), tsconfig)}`.trimEnd();
}

function reasonFor(specifier: string, folder: string, tsconfig: Tsconfig): string {
  if (/^([./]|[a-z]:[\\/])/i.test(specifier)) {
    if (specifier.includes('\\')) return 'and there is no such file. Write the path with forward slashes.';
    const similar = similarFile(resolve(folder, specifier));
    return `and there is no such file. ${didYouMean(similar && importPath(folder, similar))}`;
  }
  const name = packageNameOf(specifier);
  const installed = VALID_PACKAGE_NAME.test(name) ? findPackage(folder, name) : undefined;
  if (name === API_PACKAGE || (!installed && (name === 'bulkhead' || nearest(name, [API_PACKAGE]))))
    return `but all that Bulkhead gives a module comes from "${API_PACKAGE}". Import that.`;
  if (installed && specifier !== name)
    return `but the package "${name}" has no such file, or does not export it. See its documentation.`;
  if (installed)
    return 'which is installed, but has no main file that can be imported this way. It may lack its build, or hold only types.';

  const local = [folder, dirname(folder), dirname(dirname(folder))]
    .map((each) => resolve(each, specifier))
    .find(
      (path) =>
        (specifier === name && !specifier.includes('.') ? dirname(path) === folder : true) && isSource(path),
    );
  const isListed = listedPackages(folder).includes(name);
  if (local && !isListed)
    return `which names a package. For your own file, write "${importPath(folder, local)}".`;
  const [target] = tsconfig.paths?.patterns['*'] ? [] : aliasTargets(tsconfig, specifier);
  if (target) return `which "paths" in tsconfig.json leads to ${target}, and there is no such file.`;
  if (specifier.startsWith('node:') || isBuiltin(name)) {
    const meant = nearest(specifier.replace('node:', ''), builtinModules);
    return `which Node ${process.versions.node} does not have. ${didYouMean(meant && `node:${meant}`)}`;
  }
  if (/^\w+:/.test(specifier))
    return "but Node imports only files and installed packages. Install the package in the bot's home, and import it by its name.";
  if (specifier.startsWith('#')) return 'which no entry of "imports" in package.json leads to a file.';
  if (!VALID_PACKAGE_NAME.test(name) || SOURCE_ENDING.test(name))
    return 'which is no file and no package. Start a file\'s path with "./", or define the name under "paths" in tsconfig.json.';
  const meant = isListed ? undefined : nearest(name, listedPackages(folder), 1);
  const advice = `un "npm install ${name}" in ${installFolder(folder)}.`;
  return `which is not installed. ${meant ? `${didYouMean(meant)} If not, r` : 'R'}${advice}`;
}

function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** Whether a file is there, with this ending or with one that an import may leave out. */
function isSource(path: string): boolean {
  const stem = (name: string): string => name.replace(/\.([cm]?[jt]s|json)$/, '');
  const isScript = (name: string, wanted: string): boolean =>
    name !== stem(name) && stem(name) === stem(wanted);
  return (
    listFolder(dirname(path)).some((name) => isScript(name, basename(path))) ||
    listFolder(path).some((name) => isScript(name, 'index'))
  );
}

function similarFile(path: string): string | undefined {
  const names = listFolder(dirname(path)).filter((name) => name !== basename(path));
  const stems = names.map((name) => parse(name).name);
  const stem = nearest(parse(path).name, stems);
  return stem && join(dirname(path), names[stems.indexOf(stem)]!);
}

function importPath(folder: string, file: string): string {
  const path = relative(folder, file).replaceAll(sep, '/');
  return path.startsWith('../') ? path : `./${path}`;
}

function listedPackages(folder: string): string[] {
  const manifest = findAbove(folder, 'package.json');
  return manifest ? Object.keys(asRecord(readPackageJson(dirname(manifest)).dependencies)) : [];
}

/** A package that is linked from a folder elsewhere does not see the home's packages. */
function installFolder(folder: string): string {
  const manifest = findAbove(folder, 'package.json');
  const isElsewhere = manifest && !folder.split(sep).includes('modules');
  return isElsewhere ? dirname(manifest) : "the bot's home";
}
