import type { Loader, OnLoadResult, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { readFile } from 'node:fs/promises';
import { isBuiltin, SourceMap, type SourceMapPayload } from 'node:module';
import { extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Fault } from '../../protocol/fault.js';
import { distFile } from '../../util/package.js';
import { fingerprintOf } from '../discovery.js';
import { decodeSource } from '../source-text.js';
import { forgottenExports } from './forgotten-exports.js';
import { findPackage, isCommonJs, mayImportApi, packageNameOf, upgradeMarkers } from './packages.js';
import { NESTED_RESOLVE, transform, usesDecorators } from './transform.js';
import { aliasTargets, readTsconfig, type Tsconfig } from './tsconfig.js';

const LOADERS: Record<string, Loader> = {
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.js': 'js',
  '.mjs': 'js',
  '.cjs': 'js',
  '.json': 'json',
  '.txt': 'text',
};
const PACKAGE_FILE = /[\\/]node_modules[\\/].*\.([cm]?js|node)$/;
const EXPORT_ALL = /^export\s*\*\s*from\s*(['"][^./'"][^'"]*['"])/gm;
const EXPORT_DEFAULT = /\bexport\s*(\{[^}]*|\*\s*as\s*)?\bdefault\b/;

/** Resolves and loads one module's files, and records what it learns about them. */
export class BundlePlugin {
  /** Each file that the module depends on, with its fingerprint. */
  readonly sources = new Map<string, string>();
  /** The URL of each CommonJS package that the module imports → its name there. */
  readonly commonJsPackages = new Map<string, string>();
  readonly warnings: Fault[] = [];
  packagesImportApi = false;
  private readonly transformMaps = new Map<string, SourceMapPayload>();
  private knownTsconfig?: Tsconfig;

  constructor(private readonly entry: string) {
    this.dependOn([entry]);
  }

  /** It is read only for a module that needs it, and only such a module is reloaded when it changes. */
  get tsconfig(): Tsconfig {
    this.knownTsconfig ??= readTsconfig(this.entry);
    this.dependOn(this.knownTsconfig.files);
    return this.knownTsconfig;
  }

  get plugin(): Plugin {
    const api = distFile('api.js');
    return {
      name: 'bulkhead',
      setup: (build) => {
        build.onResolve({ filter: /^bulkhead-bot$/ }, () => ({ path: api, sideEffects: false }));
        build.onResolve({ filter: /./ }, (args) => this.resolve(build, args));
        build.onLoad({ filter: /./, namespace: 'file' }, ({ path }) =>
          path === api ? undefined : this.load(build, path),
        );
      },
    };
  }

  /** Turns the place of one of esbuild's errors into `file:line:column` in the file as its author wrote it. */
  placeInSource(file: string, line: number, column: number): string {
    const map = this.transformMaps.get(file);
    const entry = map && new SourceMap(map).findEntry(line - 1, column);
    if (entry && 'originalLine' in entry)
      return `${file}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
    return `${file}:${line}:${column + 1}`;
  }

  private dependOn(files: string[]): void {
    for (const file of files) if (!this.sources.has(file)) this.sources.set(file, fingerprintOf(file));
  }

  private async resolve(build: PluginBuild, args: OnResolveArgs): Promise<OnResolveResult | undefined> {
    const { path: wanted, kind, importer, resolveDir } = args;
    if (args.pluginData === NESTED_RESOLVE || isBuiltin(wanted)) return undefined;
    // esbuild would leave these to Node, whose error has no line.
    if (kind === 'import-statement' && /^(node|https?):/.test(wanted))
      return { errors: [{ text: `Could not resolve "${wanted}"` }] };
    const find = async (specifier: string): Promise<string | undefined> => {
      const found = await build.resolve(specifier, {
        kind,
        importer,
        resolveDir,
        pluginData: NESTED_RESOLVE,
      });
      return found.errors.length > 0 || found.external || /\.d\.[cm]?ts$/.test(found.path)
        ? undefined
        : found.path;
    };
    const isBare = /^[^./]/.test(wanted) && kind !== 'entry-point';
    let path = await find(wanted);
    // An installed package wins over an alias, since `paths` often serves only to find that package's types.
    if (!path && isBare) {
      const { tsconfig } = this;
      const inBase = tsconfig.baseUrl ? [resolve(tsconfig.baseUrl, wanted)] : [];
      for (const target of [...aliasTargets(tsconfig, wanted), ...inBase]) path ??= await find(target);
    }
    if (!path) return undefined;
    const folder = isBare ? findPackage(resolveDir, packageNameOf(wanted)) : undefined;
    if (folder) this.dependOn(upgradeMarkers(folder));
    // The bare path hides the home's package.json, whose "type" would forbid CommonJS in a .js file.
    if (!isBare || !PACKAGE_FILE.test(path)) return { path };

    // A package is left to Node, since it may hold native code or read its own files.
    if (folder && (await mayImportApi(folder, path))) this.packagesImportApi = true;
    if (kind.startsWith('require')) return { path, external: true };
    const { href } = pathToFileURL(path);
    if (isCommonJs(path)) this.commonJsPackages.set(href, wanted);
    return { path: href, external: true };
  }

  private async load(build: PluginBuild, path: string): Promise<OnLoadResult | undefined> {
    // The fingerprint is taken before the read, so that a save in between is seen as a change.
    this.dependOn([path]);
    const loader = LOADERS[extname(path)];
    if (!loader) return undefined;
    const { text, guessedLine } = decodeSource(await readFile(path));
    if (guessedLine) {
      const message = 'This line is not UTF-8, so it is read as Windows-1252. Save the file as UTF-8.';
      this.warnings.push({ message, stack: `    at ${path}:${guessedLine}:1` });
    }
    // The `default` loader goes by the ending, and respects an import's `with { type: 'json' }`.
    if (loader !== 'js' && loader !== 'ts') return { contents: text, loader: 'default' };
    if (path === this.entry) this.warnings.push(...forgottenExports(text, path));
    const code = path === this.entry ? text + defaultExportFor(text) : text;
    const tsconfig = usesDecorators(code, loader) ? this.tsconfig : undefined;
    const { map, ...result } = (await transform(build, { code, path, loader }, tsconfig)) ?? {
      contents: code,
      loader,
    };
    if (map) this.transformMaps.set(path, map);
    return result;
  }
}

/**
 * `export * from 'package'` makes a module of a package. By itself it would miss the package's default export, which
 * is where CommonJS has everything, so this code passes that on as well.
 */
function defaultExportFor(code: string): string {
  const statements = code.replace(/\/\/.*|\/\*[^]*?\*\/|`[^`]*`/g, '');
  const packages = [...statements.matchAll(EXPORT_ALL)].map(([, name]) => name!);
  if (packages.length === 0 || EXPORT_DEFAULT.test(code)) return '';
  const imports = packages.map((name, index) => `import * as __package${index} from ${name};`);
  const all = packages.map((_, index) => `__package${index}`).join(', ');
  // CommonJS that was compiled from `export default` has one default inside the other.
  const merged = `[${all}].flatMap((each) => [each.default?.default, each.default, each]).filter((each) => typeof each === 'object')`;
  return `\n${imports.join(' ')} const { default: __default, ...__exports } = Object.assign({}, ...${merged}); export default __exports;\n`;
}
