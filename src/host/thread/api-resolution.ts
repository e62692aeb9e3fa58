// Makes `bulkhead-bot` mean this installation for the packages that a module imports, whether or not the home has a
// copy of it. The module's own files need none of this, since their bundle contains the API.
import Module from 'node:module';
import { fileURLToPath } from 'node:url';

const API_PACKAGE = 'bulkhead-bot';

type Resolve = (specifier: string, ...others: unknown[]) => unknown;

/** The parts of Node's loader that its types leave out. `registerHooks` exists from Node 22.15. */
const loader = Module as unknown as {
  _resolveFilename: Resolve;
  registerHooks?(hooks: { resolve(specifier: string, context: object, next: Resolve): unknown }): void;
};

export function resolveApiForRequire(): void {
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = (specifier, ...others) =>
    specifier === API_PACKAGE
      ? fileURLToPath(new URL('api.cjs', import.meta.url))
      : resolveFilename.call(Module, specifier, ...others);
}

/** Before Node 22.15 this takes a further thread, so it is done only for a module whose packages may need it. */
export function resolveApiForImport(): void {
  const url = new URL('api.js', import.meta.url).href;
  if (loader.registerHooks) {
    return loader.registerHooks({
      // Node calls this hook for `require` too, which needs no ES module.
      resolve: (specifier, context, next) =>
        specifier === API_PACKAGE && !isRequire(context)
          ? { url, shortCircuit: true }
          : next(specifier, context),
    });
  }
  const hooks = `export const resolve = (specifier, context, next) =>
    next(specifier === '${API_PACKAGE}' ? ${JSON.stringify(url)} : specifier, context);`;
  Module.register(`data:text/javascript,${encodeURIComponent(hooks)}`);
}

const isRequire = ({ conditions = [] }: { conditions?: Iterable<string> }): boolean =>
  [...conditions].includes('require');
