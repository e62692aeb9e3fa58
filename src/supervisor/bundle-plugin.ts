import type { Loader, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { dirname, extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { distFile } from '../util/package.js';
import { fingerprintOf } from './discovery.js';

const LOADERS: Record<string, Loader> = {
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.js': 'js',
  '.mjs': 'js',
  '.cjs': 'js',
};
const USES_OWN_PATH = /import\.meta|__dirname|__filename/;
/** Marks the plugin's own call to `build.resolve`, which would otherwise come back to it for ever. */
const NESTED_RESOLVE = 'nested';

/** Resolves and loads a module's files. `sources` is filled with each file that was read, and its fingerprint. */
export function bundlePlugin(sources: Map<string, string>): Plugin {
  const api = distFile('api.js');
  return {
    name: 'bulkhead',
    setup(build) {
      build.onResolve({ filter: /^bulkhead-bot$/ }, () => ({ path: api, sideEffects: false }));
      build.onResolve({ filter: /./ }, (args) => resolve(build, args));
      build.onLoad({ filter: /./, namespace: 'file' }, async ({ path }) => {
        if (path === api) return undefined;
        // The fingerprint is taken before the read, so that a save in between is seen as a change.
        sources.set(path, fingerprintOf(path));
        const loader = LOADERS[extname(path)];
        if (!loader) return undefined;
        const code = decode(await readFile(path));
        const inlined = USES_OWN_PATH.test(code) ? await inlineOwnPath(build, code, path, loader) : undefined;
        return inlined === undefined ? { contents: code, loader } : { contents: inlined, loader: 'js' };
      });
    },
  };
}

async function resolve(build: PluginBuild, args: OnResolveArgs): Promise<OnResolveResult | undefined> {
  const { path: wanted, kind, importer, resolveDir } = args;
  if (args.pluginData === NESTED_RESOLVE || isBuiltin(wanted)) return undefined;
  const { path, errors, external } = await build.resolve(wanted, {
    kind,
    importer,
    resolveDir,
    pluginData: NESTED_RESOLVE,
  });
  if (errors.length > 0 || external) return undefined;
  // A package is left to Node, since it may hold native code or read its own files.
  const isPackage =
    /^[^./]/.test(wanted) && kind !== 'entry-point' && /[\\/]node_modules[\\/].*\.([cm]?js|node)$/.test(path);
  if (isPackage)
    return { path: kind.startsWith('require') ? path : pathToFileURL(path).href, external: true };
  // The bare path hides the home's package.json, whose "type" would forbid CommonJS in a .js file.
  return { path };
}

/** Windows PowerShell and Notepad can save as UTF-16. */
function decode(bytes: Buffer): string {
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

/** Makes `import.meta.url` and the like name the source file, not the bundle. A syntax error is left for the build to report. */
async function inlineOwnPath(
  build: PluginBuild,
  code: string,
  path: string,
  loader: Loader,
): Promise<string | undefined> {
  const paths = {
    'import.meta.url': pathToFileURL(path).href,
    'import.meta.filename': path,
    'import.meta.dirname': dirname(path),
    __filename: path,
    __dirname: dirname(path),
  };
  const define = Object.fromEntries(
    Object.entries(paths).map(([name, value]) => [name, JSON.stringify(value)]),
  );
  const target = `node${process.versions.node}`;
  const options = {
    loader,
    define,
    target,
    sourcefile: paths['import.meta.url'],
    sourcemap: 'inline',
  } as const;
  return build.esbuild.transform(code, options).then(
    (result) => result.code,
    () => undefined,
  );
}
