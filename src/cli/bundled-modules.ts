// Homes hold copies of the bundled modules. This tells the copies that an owner has edited from those that are only old.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { findModules } from '../supervisor/discovery.js';
import { packageRoot } from '../util/package.js';
import { RELEASED_MODULES } from './released-modules.js';

export interface BundledModule {
  /** Its path from the home, with forward slashes. */
  file: string;
  /** The full path of this version's own file. */
  original: string;
  /** A `replaced` module has given way to one of the owner's with the same name, such as `echo.js`. */
  copy: 'current' | 'outdated' | 'edited' | 'replaced' | 'missing';
}

export function bundledModulesIn(home: string): BundledModule[] {
  const folder = join(packageRoot, 'modules');
  const present = findModules(join(home, 'modules')).modules;
  const bundled = [...findModules(folder).modules].filter(([, original]) => dirname(original) === folder);
  return bundled.map(([name, original]) => {
    const file = `modules/${basename(original)}`;
    const copy = present.get(name);
    if (copy !== join(home, file)) return { file, original, copy: copy ? 'replaced' : 'missing' };
    return { file, original, copy: compare(copy, original) };
  });
}

function compare(copy: string, original: string): BundledModule['copy'] {
  const fingerprint = fingerprintOf(copy);
  if (fingerprint === fingerprintOf(original)) return 'current';
  return RELEASED_MODULES.includes(`${basename(original)} ${fingerprint}`) ? 'outdated' : 'edited';
}

/** The id that git gives the file, once the marks of an editor or of Windows are taken off. */
function fingerprintOf(file: string): string {
  const text = `${readFileSync(file, 'utf8').trim().replace(/\r\n?/g, '\n')}\n`;
  return createHash('sha1')
    .update(`blob ${Buffer.byteLength(text)}\0${text}`)
    .digest('hex');
}
