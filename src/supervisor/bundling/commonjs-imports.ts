// Node guesses the named exports of CommonJS from its text, and misses many, such as all of lodash's. TypeScript lets
// them be imported all the same, so a bundle's imports of such packages are rewritten to read `module.exports` too.

/** An import declaration as esbuild prints it: `import first, { a, b as c } from "url";`, or with `* as name`. */
const DECLARATION = /^import (?:([^\s{*,]+), )?(?:\{([^}]*)\}|\* as (\S+)) from ("file:[^"]*");$/gm;
const DYNAMIC_IMPORT = /\bimport\(\s*("file:[^"]*")\s*\)/g;

const RUNTIME = `function __bulkheadExports(namespace) {
  const main = Object(namespace.default);
  return new Proxy({ ...namespace }, {
    get: (found, name) => (Object.hasOwn(found, name) ? found : main)[name],
    has: (found, name) => Object.hasOwn(found, name) || name in main,
  });
}
function __bulkheadExpect(exports, names, from) {
  const missing = names.find((name) => !(name in exports));
  if (missing) throw new SyntaxError(\`"\${from}" has no export "\${missing}". Check the spelling and the package's version.\`);
}`.replace(/\n\s*/g, ' ');

/**
 * No line is added or removed, so the source map still holds.
 * @param banner The bundle's first line. The imported names are declared there, since imports are hoisted.
 * @param packages The URL of each CommonJS file that the bundle imports → the name that the source gives it.
 */
export function rewriteCommonJsImports(
  bundle: string,
  banner: string,
  packages: Map<string, string>,
): string {
  if (packages.size === 0) return bundle;
  const nameOf = (quotedUrl: string): string | undefined => packages.get(quotedUrl.slice(1, -1));
  const declarations: string[] = [];
  const rewrite = (whole: string, first = '', list = '', star = '', url = ''): string => {
    if (!nameOf(url)) return whole;
    const id = `__bulkheadImport${declarations.length}`;
    const pairs = list
      .split(',')
      .map((item) => item.trim().split(' as '))
      .filter(([name]) => name);
    const bindings = pairs.map(([name, local = name]) => `${name}: ${local}`);
    const names = pairs.map(([name]) => (name!.startsWith('"') ? name : `"${name}"`));
    const exports = star || `${id}Exports`;
    declarations.push(`var ${exports} = __bulkheadExports(${id}), { ${bindings.join(', ')} } = ${exports};`);
    return (
      `import ${first && `${first}, `}* as ${id} from ${url}; ` +
      `__bulkheadExpect(${exports}, [${names.join(', ')}], ${JSON.stringify(nameOf(url))});` +
      whole.replace(/[^\n]/g, '')
    );
  };
  return bundle
    .replace(DECLARATION, rewrite)
    .replace(DYNAMIC_IMPORT, (whole, url: string) =>
      nameOf(url) ? `${whole}.then(__bulkheadExports)` : whole,
    )
    .replace(banner, () => [banner, RUNTIME, ...declarations].join(' '));
}
