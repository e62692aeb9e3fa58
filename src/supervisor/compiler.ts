import * as esbuild from 'esbuild';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Fault } from '../protocol/fault.js';
import { messageOf } from '../util/errors.js';
import { bundlePlugin } from './bundle-plugin.js';
import { fingerprintOf } from './discovery.js';

/** esbuild works in a process of its own, which a bot that runs for months need not keep. */
const ESBUILD_IDLE_MS = 3000;

/** `mayRetry`: the mistake may go away without a save, as when a missing package is installed. */
export type Compiled = {
  /** Each file that was read, with its fingerprint. */
  sources: Map<string, string>;
} & ({ bundle: string } | { mistake: Fault; mayRetry: boolean });

// All compilers in this process share one esbuild process, so these are not fields.
let activeBuilds = 0;
let idleTimer: NodeJS.Timeout | undefined;

/** Bundles a module with the files that it imports, so that its author needs no build step. */
export class Compiler {
  private bundleCount = 0;

  constructor(private readonly folder: string) {
    rmSync(folder, { recursive: true, force: true });
  }

  async compile(file: string): Promise<Compiled> {
    const sources = new Map([[file, fingerprintOf(file)]]);
    const bundle = join(this.folder, `${++this.bundleCount}.mjs`);
    activeBuilds++;
    clearTimeout(idleTimer);
    try {
      const { outputFiles } = await esbuild.build({
        ...OPTIONS,
        entryPoints: [file],
        outfile: bundle,
        absWorkingDir: dirname(file),
        banner: { js: requireShim(file) },
        plugins: [bundlePlugin(sources)],
      });
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(bundle, outputFiles[0]!.contents);
      return { sources, bundle };
    } catch (error) {
      return { sources, ...describeFailure(error, dirname(file)) };
    } finally {
      if (--activeBuilds === 0) idleTimer = setTimeout(() => void esbuild.stop(), ESBUILD_IDLE_MS).unref();
    }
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
  sourcesContent: false,
  tsconfigRaw: '{}',
  logLevel: 'silent',
} satisfies esbuild.BuildOptions;

function requireShim(file: string): string {
  const url = JSON.stringify(pathToFileURL(file).href);
  return `import { createRequire as __bulkheadRequire } from 'node:module'; const require = __bulkheadRequire(${url});`;
}

function describeFailure(error: unknown, folder: string): { mistake: Fault; mayRetry: boolean } {
  const first = (error as Partial<esbuild.BuildFailure>).errors?.[0];
  // An error without a place, such as a full disk, is not the module's fault.
  if (!first)
    return { mistake: { message: `It could not be compiled: ${messageOf(error)}` }, mayRetry: true };
  const { location } = first;
  const stack = location
    ? `    at ${resolve(folder, location.file)}:${location.line}:${location.column + 1}`
    : '';
  const missing = /^Could not resolve "(.*)"/.exec(first.text)?.[1];
  const unknownName = /^No matching export in ".*api\.js" for import "(.*)"/.exec(first.text)?.[1];
  let message = `It does not compile: ${first.text}. Mend it and save.`;
  if (unknownName) message = `"bulkhead-bot" has no export "${unknownName}". Check the spelling and save.`;
  else if (missing && /^[./]/.test(missing)) message = `It imports "${missing}", and there is no such file.`;
  else if (missing) {
    const name = /^(@[^/]*\/)?[^/]*/.exec(missing)![0];
    message = `It imports "${missing}", which is not installed. Run "npm install ${name}" in the bot's home.`;
  }
  return { mistake: { message, stack }, mayRetry: missing !== undefined };
}
