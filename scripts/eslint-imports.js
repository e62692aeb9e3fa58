// ESLint rules for the direction of imports. They count type imports too, which the published plugins skip when they
// look for cycles.
import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import ts from 'typescript';

const SOURCE = join(import.meta.dirname, '../src');

/** A folder may import only from the layers before its own. */
const LAYERS = [
  ['util'],
  ['api'],
  ['commands', 'logging'],
  ['protocol'],
  ['storage', 'networks'],
  ['config', 'outbox'],
  ['accounts'],
  ['routing', 'jobs'],
  ['calls'],
  ['supervisor'],
  ['daemon'],
  ['control', 'http', 'sandbox', 'testing'],
  ['cli'],
];
/** The host is another process, so it stands outside the layers and nothing imports it. */
const HOST_MAY_IMPORT = ['util', 'api', 'commands', 'protocol'];

const nameOf = (file) => relative(SOURCE, file).replaceAll(sep, '/');
const fileFor = (importer, specifier) => resolve(dirname(importer), specifier).replace(/\.js$/, '.ts');
const networkOf = (name) => /^networks\/([^/]+)\//.exec(name)?.[1];

function layerError(importer, imported, typesOnly) {
  const [from, to] = [importer, imported].map((name) => name.split('/')[0]);
  if (networkOf(importer) && networkOf(imported) && networkOf(importer) !== networkOf(imported)) {
    return 'No network may import another. Move what they share to src/networks/.';
  }
  if (from === to || (from === 'api' && imported === 'networks/catalog.ts' && typesOnly)) return undefined;
  const layer = LAYERS.findIndex((folders) => folders.includes(from));
  if (layer === -1 && from !== 'host') return `${from}/ is in no layer. Add it in scripts/eslint-imports.js.`;
  const allowed = from === 'host' ? HOST_MAY_IMPORT : LAYERS.slice(0, layer).flat();
  if (allowed.includes(to)) return undefined;
  return `${from}/ may not import from ${to}/. It may import from: ${allowed.join(', ') || 'no other folder'}.`;
}

const specifiersByFile = new Map();

/** Gives every specifier in a file, or with `runTime` only those that are left once its types are erased. */
function specifiersIn(file, runTime) {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if (specifiersByFile.get(file)?.text !== text) {
    const list = (code) => ts.preProcessFile(code).importedFiles.map(({ fileName }) => fileName);
    const withoutTypes = text.replace(/^(import|export) type [^;]*;/gm, '');
    specifiersByFile.set(file, { text, all: list(text), runTime: list(withoutTypes) });
  }
  return specifiersByFile.get(file)[runTime ? 'runTime' : 'all'];
}

/** Gives the shortest chain of imports from `start` to a file that passes `test`. */
function chainTo(start, test, runTime) {
  const chains = new Map([[start, [nameOf(start)]]]);
  for (const [file, chain] of chains) {
    if (test(file)) return chain;
    for (const specifier of specifiersIn(file, runTime).filter((each) => each.startsWith('.'))) {
      const next = fileFor(file, specifier);
      if (!chains.has(next)) chains.set(next, [...chain, nameOf(next)]);
    }
  }
  return undefined;
}

const isPackage = (specifier) => !specifier.startsWith('.') && !isBuiltin(specifier);

/** Makes a rule from a function that says what is wrong with one import, if anything. */
const importRule = (errorIn) => ({
  create: (context) => ({
    'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType'(node) {
      const specifier = node.source?.value;
      if (typeof specifier !== 'string') return;
      const importer = context.filename;
      const imported = specifier.startsWith('.') ? fileFor(importer, specifier) : undefined;
      const typesOnly = node.type === 'TSImportType' || (node.importKind ?? node.exportKind) === 'type';
      const message = errorIn({ importer, imported, specifier, typesOnly });
      if (message) context.report({ node, message });
    },
  }),
});

export default {
  rules: {
    layers: importRule(
      ({ importer, imported, typesOnly }) =>
        imported && layerError(nameOf(importer), nameOf(imported), typesOnly),
    ),
    'no-cycle': importRule(({ importer, imported }) => {
      const chain = imported && chainTo(imported, (file) => file === importer, false);
      return (
        chain && `These files import each other in a circle: ${[nameOf(importer), ...chain].join(' > ')}.`
      );
    }),
    'no-package': importRule(({ imported, specifier, typesOnly }) => {
      if (typesOnly) return undefined;
      const loadsPackage = (file) => specifiersIn(file, true).some(isPackage);
      const chain = imported ? chainTo(imported, loadsPackage, true) : isPackage(specifier) && [specifier];
      return chain && `Every thread loads this file, so it may load no package (${chain.join(' > ')}).`;
    }),
  },
};
