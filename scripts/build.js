// Builds dist/. Most entries are one bundle, since a thread that loads one file starts faster and stays smaller.
import { execFile } from 'node:child_process';
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import { writeLicences } from './write-licences.js';
import { writeSchemas } from './write-schemas.js';

const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const define = { BUILT_VERSION: JSON.stringify(version) };
const shared = {
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20.19',
  outdir: 'dist',
  define,
};
const api = { api: 'src/api/index.ts' };
const kit = { entryPoints: { testing: 'src/testing/index.ts' }, inject: ['src/testing/real-timers.ts'] };
/** Finding and reading their hundreds of files would be a good part of the daemon's start. */
const MANY_FILES = ['zod', 'winston', 'htmlparser2'];

export async function build() {
  rmSync('dist', { recursive: true, force: true });
  const bundling = (names) => ({
    packages: 'bundle',
    external: Object.keys(dependencies).filter((name) => !names.includes(name)),
  });
  const commonJs = {
    ...shared,
    format: 'cjs',
    // Jest cannot `require` a package that is ESM only, so that one is bundled.
    ...bundling(['htmlparser2']),
    outExtension: { '.js': '.cjs' },
    define: { ...define, 'import.meta.url': 'importMetaUrl' },
    banner: {
      js: `'use strict';const importMetaUrl = require('node:url').pathToFileURL(__filename).href;`,
    },
  };
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  await Promise.all([
    promisify(execFile)(process.execPath, [tsc, '-p', 'tsconfig.types.json']),
    // Split, so that `status` and `--help` need not load the daemon.
    esbuild
      .build({
        ...shared,
        ...bundling(MANY_FILES),
        format: 'esm',
        entryPoints: ['bot.ts'],
        splitting: true,
        chunkNames: 'bot-[name]-[hash]',
        banner: {
          js: `import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);`,
        },
        metafile: true,
      })
      .then(({ metafile }) => writeLicences(Object.keys(metafile.inputs), 'dist/THIRD-PARTY-LICENSES.txt')),
    esbuild.build({ ...shared, format: 'esm', entryPoints: api }),
    esbuild.build({ ...shared, format: 'esm', ...kit }),
    esbuild.build({
      ...commonJs,
      entryPoints: {
        host: 'src/host/host.ts',
        thread: 'src/host/thread/main.ts',
        'fixed-date': 'src/testing/fixed-date.ts',
        ...api,
      },
    }),
    esbuild.build({ ...commonJs, ...kit }),
    esbuild.build({
      bundle: true,
      format: 'esm',
      target: 'es2022',
      outdir: 'dist/dashboard',
      entryPoints: ['index.html', 'icon.svg', 'main.ts', 'style.css'].map(
        (name) => `src/http/dashboard/${name}`,
      ),
      loader: { '.html': 'copy', '.svg': 'copy' },
    }),
    // gRPC schemas are read at run time, from the folder of the bundle.
    esbuild.build({
      entryPoints: ['src/**/*.proto'],
      loader: { '.proto': 'copy' },
      entryNames: '[name]',
      outdir: 'dist',
    }),
    writeSchemas('dist/schemas'),
  ]);
  chmodSync('dist/bot.js', 0o755);
}
