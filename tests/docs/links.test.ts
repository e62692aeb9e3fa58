import { expect, test } from '@jest/globals';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from '../../src/util/package.js';
import { MANUAL } from './pages.js';

const read = (path: string) => readFileSync(join(packageRoot, path), 'utf8');

const anchorsOf = (path: string) =>
  (read(path).match(/(?<=^#+ ).*/gm) ?? []).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link leads to a file and a heading that exist', () => {
  const pages = ['README.md', 'CONTRIBUTING.md', ...MANUAL];
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\(([\w./-]+)?(?:#([^)]+))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(join(packageRoot, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test('the README lists every page', () => {
  expect(MANUAL.filter((path) => !read('README.md').includes(`(${path})`))).toEqual([]);
});
