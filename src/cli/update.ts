import { chmodSync, readFileSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { giveToOwnerOf } from '../util/file-owner.js';
import { packageRoot, staleBuildWarning, version } from '../util/package.js';
import { bundledModulesIn } from './bundled-modules.js';
import { CommandError } from './exit-status.js';
import { completePackageJson } from './home-package.js';
import { print } from './output.js';

/** Replaces the home's unedited copies of the bundled modules with this version's. */
export function update(home: string): void {
  // The newer modules may need what the old build lacks.
  const stale = staleBuildWarning();
  if (stale) throw new CommandError(stale);
  if (home === packageRoot)
    return print(
      'This home is a checkout, so its modules come with git. To upgrade it, run "npm run upgrade".',
    );

  const modules = bundledModulesIn(home);
  for (const { file, original, copy } of modules) {
    if (copy === 'outdated') {
      replaceFile(join(home, file), original);
      print(`Updated ${file}`);
    } else if (copy === 'edited') print(`Kept ${file}, which you have edited. Compare it with ${original}`);
  }
  completePackageJson(home);
  const missing = modules.filter(({ copy }) => copy === 'missing').map(({ file }) => basename(file));
  if (missing.length > 0)
    print(`Not in this home: ${missing.join(', ')}. "bulkhead init" adds what is missing.`);
  print(`Every unedited copy of a bundled module is that of Bulkhead ${version}.`);
}

/** Neither a running bot nor a full disk may leave half a file, which would then count as edited. */
function replaceFile(link: string, original: string): void {
  const path = realpathSync(link);
  const temporary = join(dirname(path), `.${basename(path)}.new`);
  try {
    writeFileSync(temporary, readFileSync(original));
    chmodSync(temporary, statSync(path).mode);
    giveToOwnerOf(path, temporary);
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}
