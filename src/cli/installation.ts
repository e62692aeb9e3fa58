// How a home reaches the `bulkhead-bot` package. The daemon needs none of this; editors, tests and `npx` do.
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { findAbove } from '../supervisor/bundling/packages.js';
import { messageOf } from '../util/errors.js';
import { distFile, packageRoot } from '../util/package.js';
import { printError } from './output.js';

const PACKAGE = join('node_modules', 'bulkhead-bot');
const COMMAND = join('node_modules', '.bin', 'bulkhead');

/** Gives the package's folder as the home sees it. Where it is not installed, links to this copy. */
export function ensurePackage(home: string): { folder: string; linked: boolean } {
  const installed = home === packageRoot ? home : findAbove(home, PACKAGE);
  if (installed) return { folder: installed, linked: false };
  const folder = join(home, PACKAGE);
  try {
    mkdirSync(dirname(join(home, COMMAND)), { recursive: true });
    // Windows makes a junction without special rights.
    symlinkSync(packageRoot, folder, 'junction');
    if (process.platform !== 'win32' && !existsSync(join(home, COMMAND)))
      symlinkSync('../bulkhead-bot/dist/bot.js', join(home, COMMAND));
    return { folder, linked: true };
  } catch (error) {
    printError(
      `Cannot link ${PACKAGE} (${messageOf(error)}). The bot runs without it. ` +
        `For tests and editor types, run "npm install ${packageRoot}" in the home.`,
    );
    return { folder: packageRoot, linked: false };
  }
}

/** The path from one folder to another, with forward slashes, as JSON configuration files want it. */
export function pathFrom(from: string, to: string): string {
  const path = relative(from, to).replaceAll(sep, '/');
  return path.startsWith('../') || path.includes(':') ? path : `./${path}`;
}

/** Puts a path in quotes if a shell needs them. */
export const quoteForShell = (path: string): string => (/^[\w./:\\@-]+$/.test(path) ? path : `"${path}"`);

/** The command that runs Bulkhead in the home. Without a local `bulkhead`, `npx` would offer another package of that name. */
export function commandIn(home: string): string {
  if (home === packageRoot) return 'node dist/bot.js';
  return findAbove(home, COMMAND) ? 'npx bulkhead' : `node ${quoteForShell(distFile('bot.js'))}`;
}
