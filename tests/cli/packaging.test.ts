// A checkout is also a home, so what goes into an image or a package is named file by file.
import { expect, test } from '@jest/globals';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../src/util/package.js';
import { makeHome } from '../support/daemon.js';

const read = (name: string) => readFileSync(join(packageRoot, name), 'utf8');
const inModules = (paths: string[]) => paths.filter((path) => path.startsWith('modules')).sort();
const tracked = spawnSync('git', ['ls-files', 'modules'], { cwd: packageRoot, encoding: 'utf8' }).stdout;
const BUNDLED = inModules(
  tracked ? tracked.split('\n') : readdirSync(join(packageRoot, 'modules')).map((name) => `modules/${name}`),
);

test('.dockerignore lets in each bundled module by name, and nothing else of modules/', () => {
  const [first, ...exceptions] = read('.dockerignore').match(/^[^#\n].*/gm)!;
  expect(first).toBe('*');
  expect(inModules(exceptions.map((line) => line.slice(1)))).toEqual(BUNDLED);
});

test('"files" in package.json packs each bundled module, and nothing else of modules/', () => {
  const checkout = makeHome({ modules: { 'mine.ts': '', '.env': '', 'weather/index.ts': '' } });
  for (const path of BUNDLED) checkout.write(path, '');
  const { name, version, files } = JSON.parse(read('package.json'));
  checkout.write('package.json', JSON.stringify({ name, version, files }));
  const command = 'npm pack --dry-run --json --offline --no-update-notifier';
  const { stdout } = spawnSync(command, { cwd: checkout.path, shell: true, encoding: 'utf8' });
  const [packed] = Object.values<{ files: { path: string }[] }>(JSON.parse(stdout));
  expect(inModules(packed!.files.map(({ path }) => path))).toEqual(BUNDLED);
});
