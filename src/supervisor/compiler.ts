import * as esbuild from 'esbuild';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as api from '../api/index.js';
import type { Fault } from '../protocol/fault.js';
import { messageOf } from '../util/errors.js';
import { didYouMean, nearest } from '../util/nearest.js';
import { BundlePlugin } from './bundling/bundle-plugin.js';
import { rewriteCommonJsImports } from './bundling/commonjs-imports.js';
import { describeMissingImport } from './bundling/import-remedies.js';
import { TRANSFORM_RUNTIME } from './bundling/transform.js';

/** esbuild works in a process of its own, which a bot that runs for months need not keep. */
const ESBUILD_IDLE_MS = 3000;

/** A module's compiled form. */
export interface Bundle {
  /** The path of the compiled file. */
  bundle: string;
  /** One of the module's packages may `import` from `bulkhead-bot`. */
  packagesImportApi?: boolean;
}

/** `mayRetry`: the mistake may go away without a save, as when a missing package is installed. */
type Failure = { mistake: Fault; mayRetry: boolean };

export type Compiled = {
  /** Each file that the module depends on, with its fingerprint. */
  sources: Map<string, string>;
  warnings?: Fault[];
} & (Bundle | Failure);

// All compilers in this process share one esbuild process, so these are not fields.
let activeBuilds = 0;
let idleTimer: NodeJS.Timeout | undefined;
let restarting: Promise<void> | undefined;

/** Bundles a module with the files that it imports, so that its author needs no build step. */
export class Compiler {
  private bundleCount = 0;

  /** @param embedsSources Puts the source files' text into the source maps, for a debugger. */
  constructor(
    private readonly folder: string,
    private readonly embedsSources = false,
  ) {
    rmSync(folder, { recursive: true, force: true });
  }

  async compile(file: string): Promise<Compiled> {
    activeBuilds++;
    clearTimeout(idleTimer);
    try {
      return await this.build(file, join(this.folder, `${++this.bundleCount}.mjs`));
    } finally {
      if (--activeBuilds === 0) idleTimer = setTimeout(() => void esbuild.stop(), ESBUILD_IDLE_MS).unref();
    }
  }

  private async build(file: string, bundle: string): Promise<Compiled> {
    const loader = new BundlePlugin(file);
    const { sources, warnings } = loader;
    const banner = bannerFor(file);
    try {
      const { outputFiles } = await buildWithLiveService({
        ...OPTIONS,
        entryPoints: [file],
        outfile: bundle,
        absWorkingDir: dirname(file),
        banner: { js: banner },
        sourcesContent: this.embedsSources,
        plugins: [loader.plugin],
      });
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(bundle, rewriteCommonJsImports(outputFiles[0]!.text, banner, loader.commonJsPackages));
      return { sources, warnings, bundle, packagesImportApi: loader.packagesImportApi };
    } catch (error) {
      return { sources, ...describeFailure(error, file, loader) };
    }
  }
}

/** A signal to the whole process group, such as SIGHUP from a closed terminal, ends esbuild's process but not this one. */
async function buildWithLiveService(
  options: esbuild.BuildOptions & { write: false },
): Promise<esbuild.BuildResult<{ write: false }>> {
  try {
    return await esbuild.build(options);
  } catch (error) {
    if (!/^The service (is no longer running|was stopped)/.test(messageOf(error))) throw error;
    // Builds that fail together share one restart, as a second would end the first one's new process.
    await (restarting ??= esbuild.stop().finally(() => setImmediate(() => (restarting = undefined))));
    return esbuild.build(options);
  }
}

const OPTIONS = {
  bundle: true,
  write: false,
  format: 'esm',
  platform: 'node',
  target: `node${process.versions.node}`,
  // Packages are resolved as Node does it, without a bundler's extra conditions.
  conditions: [],
  mainFields: ['main'],
  resolveExtensions: ['.ts', '.mts', '.js', '.mjs', '.cjs', '.json'],
  sourcemap: 'inline',
  tsconfigRaw: '{}',
  logLevel: 'silent',
} satisfies esbuild.BuildOptions;

/** The bundle's first line. It gives CommonJS its `require`. */
function bannerFor(file: string): string {
  const url = JSON.stringify(pathToFileURL(file).href);
  return `import { createRequire as __bulkheadRequire } from 'node:module'; const require = __bulkheadRequire(${url}); ${TRANSFORM_RUNTIME}`;
}

function describeFailure(error: unknown, file: string, loader: BundlePlugin): Failure {
  const first = (error as Partial<esbuild.BuildFailure>).errors?.[0];
  // An error without a place, such as a full disk, is not the module's fault.
  if (!first)
    return { mistake: { message: `It could not be compiled: ${messageOf(error)}` }, mayRetry: true };
  const { text, location } = first;
  const source = location ? resolve(dirname(file), location.file) : file;
  const place = location && loader.placeInSource(source, location.line, location.column);
  const missing = /^Could not resolve "(.*)"/.exec(text)?.[1];
  const unknownName = /^No matching export in ".*api\.js" for import "(.*)"/.exec(text)?.[1];
  let message = `It does not compile: ${text.replace(/\.$/, '')}. Mend it and save.`;
  if (unknownName)
    message = `"bulkhead-bot" has no export "${unknownName}". ${didYouMean(nearest(unknownName, Object.keys(api))) || 'Check the spelling and save.'}`;
  else if (missing) message = describeMissingImport(missing, source, loader.tsconfig);
  else if (/experimental decorators/.test(text))
    message = `It does not compile: ${text}. Set "experimentalDecorators" to true in the home's tsconfig.json.`;
  return { mistake: { message, stack: place ? `    at ${place}` : '' }, mayRetry: missing !== undefined };
}
