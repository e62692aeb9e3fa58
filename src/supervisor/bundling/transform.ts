// Prepares the few source files that would mean something else in a bundle than where they lie.
import type { Loader, OnLoadResult, PluginBuild, TransformFailure } from 'esbuild';
import type { SourceMapPayload } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Tsconfig } from './tsconfig.js';

const OWN_PATH = /import\.meta|__dirname|__filename|require\.resolve|module\.(filename|path)\b/;
const DECORATOR = /(^|[{(,;]|\bexport)\s*@[A-Za-z_$(]/m;
/** An `import()` of a variable, which the bundler cannot follow. */
const DYNAMIC_IMPORT = /\bimport(?=\(\s*[\w$.[\]]+\s*[,)])/g;
/** Stands for that keyword while esbuild tells code from strings. It is as long, so that columns stay right. */
const IMPORT_PLACEHOLDER = '$$imp$';
const RESOLVED_PACKAGE = /import\.meta\.resolve\(\s*['"]([^./'"][^'"]*)['"]/g;

/** Marks the plugin's own call to `build.resolve`, which would otherwise come back to it for ever. */
export const NESTED_RESOLVE = 'nested';

/** Defines what transformed files call. It needs `__bulkheadRequire`, and is one line of a bundle's banner. */
export const TRANSFORM_RUNTIME = `function __bulkheadPlace(url, filename, dirname, packages) {
  const require = __bulkheadRequire(url);
  const resolve = (wanted) => {
    if (/^(\\.{0,2}\\/|\\.{1,2}$|[a-z]+:)/.test(wanted)) return new URL(wanted, url).href;
    if (Object.hasOwn(packages, wanted)) return packages[wanted];
    try { return import.meta.resolve(wanted); } catch {}
    return process.getBuiltinModule('node:url').pathToFileURL(require.resolve(wanted)).href;
  };
  return { require, meta: { url, filename, dirname, resolve }, load: async (wanted, options) => import(resolve(wanted), options) };
}`.replace(/\n\s*/g, ' ');

export const usesDecorators = (code: string, loader: Loader): boolean =>
  loader === 'ts' && DECORATOR.test(code);

/**
 * Makes `import.meta`, `__dirname` and their kin name the source file, and compiles TypeScript's older decorators.
 * Resolves to `undefined` for a file that needs neither.
 * @param tsconfig Given if the file has decorators.
 */
export async function transform(
  build: PluginBuild,
  { code, path, loader }: { code: string; path: string; loader: Loader },
  tsconfig?: Tsconfig,
): Promise<(OnLoadResult & { map?: SourceMapPayload }) | undefined> {
  const marked = code.replace(DYNAMIC_IMPORT, () => IMPORT_PLACEHOLDER);
  if (marked === code && !OWN_PATH.test(code) && !tsconfig?.experimentalDecorators) return undefined;
  const [url, filename, folder] = [pathToFileURL(path).href, path, dirname(path)].map((text) =>
    JSON.stringify(text),
  ) as [string, string, string];
  const packages = JSON.stringify(await resolvePackages(build, code, path));
  const { experimentalDecorators, useDefineForClassFields, target } = tsconfig ?? {};
  try {
    const result = await build.esbuild.transform(marked, {
      loader,
      target: `node${process.versions.node}`,
      banner: `var __bulkheadHere = /* @__PURE__ */ __bulkheadPlace(${url}, ${filename}, ${folder}, ${packages});`,
      define: {
        'import.meta.url': url,
        'import.meta.filename': filename,
        'import.meta.dirname': folder,
        'import.meta': '__bulkheadHere.meta',
        __filename: filename,
        __dirname: folder,
        'module.filename': filename,
        'module.path': folder,
        'require.resolve': '__bulkheadHere.require.resolve',
        [IMPORT_PLACEHOLDER]: '__bulkheadHere.load',
      },
      tsconfigRaw: {
        compilerOptions: experimentalDecorators
          ? { experimentalDecorators, useDefineForClassFields, target }
          : {},
      },
      sourcefile: pathToFileURL(path).href,
      sourcemap: 'external',
      sourcesContent: false,
    });
    const map = { ...(JSON.parse(result.map) as SourceMapPayload), sourcesContent: [code] };
    const comment = `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
    return {
      contents: `${result.code.replaceAll(IMPORT_PLACEHOLDER, 'import')}\n${comment}`,
      loader: 'js',
      map,
    };
  } catch (error) {
    const { errors } = error as Partial<TransformFailure>;
    if (!errors) throw error;
    return { errors: errors.map(({ text, location }) => ({ text, location: { ...location, file: path } })) };
  }
}

/** Node resolves a package only from the file that runs, so those that the code names are looked up here. */
async function resolvePackages(
  build: PluginBuild,
  code: string,
  path: string,
): Promise<Record<string, string>> {
  const packages: Record<string, string> = {};
  for (const [, name] of code.matchAll(RESOLVED_PACKAGE)) {
    const found = await build.resolve(name!, {
      kind: 'dynamic-import',
      resolveDir: dirname(path),
      pluginData: NESTED_RESOLVE,
    });
    if (found.path && !found.external) packages[name!] = pathToFileURL(found.path).href;
  }
  return packages;
}
